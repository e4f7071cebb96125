"""Save an estimator whole, with whatever its owner attaches."""

import os
from typing import Any, ClassVar

import tvgl
from tvgl._storage._archive import Archive, naming_damage, write_archive

MODEL_FILE = "model.npz"  # in a results folder
# What decides the columns and the container of `transform`, besides the parameters and the state.
_OUTPUT = "_sklearn_output_config", "_date_column"


class Saveable:
    """An estimator that `tvgl.load` opens. Its state consists of saveable records and arrays."""

    _kinds: ClassVar[dict[str, type["Saveable"]]] = {}
    # Whatever else the file held. It is only written back, so that a save loses nothing.
    _attachment: dict[str, Any] | None = None
    _kind: ClassVar[str]
    get_params: Any

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A user's subclass is saved as the estimator that it derives from.
        if Saveable in cls.__bases__:
            cls._kind, Saveable._kinds[cls.__name__] = cls.__name__, cls

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimator atomically, as a versioned ``.npz`` that :func:`tvgl.load` reads.

        Parameters
        ----------
        path : path-like
            The file to write. Names and dates must be text, numbers, dates, periods, durations, or
            tuples of those.
        """
        save_with(self, path, self._attachment)

    def _state(self) -> Any:
        """Return all that fitting has left, or None before it."""
        raise NotImplementedError

    def _restore(self, state: Any) -> None:
        """Take over what ``_state`` gave."""
        raise NotImplementedError


def load(path: str | os.PathLike[str]) -> Any:
    """Return the estimator that ``save`` wrote, ready to go on.

    Nothing in the file is executed. Every later release will open it.

    Parameters
    ----------
    path : path-like
        A file that ``save`` wrote, or a results folder, whose ``model.npz`` is opened.

    Returns
    -------
    TimeVaryingGraph, ChangeDetector, AnomalyDetector, GraphImputer or GraphStates

    Raises
    ------
    ValueError
        If the file is damaged, was not written by tvgl, or has a newer format.

    Examples
    --------
    >>> import tvgl
    >>> returns = tvgl.datasets.make_market(random_state=0).returns
    >>> tvgl.TimeVaryingGraph(n_clusters=4).fit(returns[:1000]).save("model.npz")
    >>> len(tvgl.load("model.npz").partial_fit(returns[1000:]).frames_)
    6
    """
    return load_with(Archive(os.path.join(path, MODEL_FILE) if os.path.isdir(path) else path))[0]


def save_with(
    estimator: Saveable, path: str | os.PathLike[str], attachment: dict[str, Any] | None
) -> None:
    """Save an estimator and its owner's data in one file, so that the two never disagree.

    The attachment may hold arrays, data frames of numbers, saveable records, and what ``pack``
    makes of other estimators.
    """
    write_archive(path, pack(estimator) | {"attachment": attachment})


def load_with(archive: Archive) -> tuple[Any, dict[str, Any] | None]:
    """Undo ``save_with``."""
    # Records register themselves on import, and the public names are imported on first use.
    for name in tvgl.__all__:
        getattr(tvgl, name)
    contents = archive.take()
    with naming_damage(archive.path):
        estimator, attachment = unpack(contents), contents["attachment"]
    if attachment is not None:
        estimator._attachment = attachment
    return estimator, attachment


def pack(estimator: Saveable) -> dict[str, Any]:
    """Return an estimator in the types that a file can hold."""
    parameters = estimator.get_params()
    packed = {"estimator": estimator._kind, "parameters": parameters, "state": estimator._state()}
    return packed | {name: value for name in _OUTPUT if (value := vars(estimator).get(name))}


def unpack(packed: dict[str, Any]) -> Any:
    """Undo ``pack``."""
    estimator = Saveable._kinds[packed["estimator"]](**packed["parameters"])
    if packed["state"] is not None:
        estimator._restore(packed["state"])
    vars(estimator).update({name: packed[name] for name in _OUTPUT if name in packed})
    return estimator
