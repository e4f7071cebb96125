"""The whole job in one call."""

import html
import inspect
import os
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from tvgl._analysis._folder import write_results
from tvgl._analysis._inputs import are_paths, as_if_read, check_max_gap, node_groups
from tvgl._analysis._results import Results
from tvgl._changes import ChangeDetector
from tvgl._files import Request, as_list, read_request, read_table
from tvgl._intake import Folder, History, check_folder
from tvgl._model import TimeVaryingGraph
from tvgl._series import without_zero_prices
from tvgl._tables import check_shared_rows, gap_warnings
from tvgl._utils import DataWarning, counted, listing, noting_warnings, write_text

_READER_OPTIONS = frozenset(inspect.signature(read_table).parameters) - {"path"}
# A frame of its own keeps a report's styles, ids and scripts apart from the notebook's and from
# those of other reports.
_INLINE = (
    '<iframe title="tvgl report" srcdoc="{}" '
    'style="width: 100%; height: 800px; border: 0; resize: vertical"></iframe>'
)


class Analysis:
    """What :func:`tvgl.analyze` found. It prints as its findings; a notebook shows its report."""

    def __init__(self, results: Results) -> None:
        self._results = results

    @property
    def model(self) -> TimeVaryingGraph:
        """The fitted estimator, with a graph for each frame."""
        return self._results.model

    @property
    def changes(self) -> pd.DataFrame:
        """A row per change, as in ``ChangeDetector.changes_``."""
        return self._results.changes.copy()

    @property
    def connectedness(self) -> pd.DataFrame:
        """By row, :func:`tvgl.connectedness` of the ``network``, of ``cluster_0``, and so on."""
        return self._results.track.connectedness.copy()

    @property
    def surges(self) -> pd.DataFrame:
        """A row per rare rise of the network's connectedness."""
        return self._results.track.surges.copy()

    @property
    def findings(self) -> list[str]:
        """What to know first, in plain words: the clusters, the doubt, and the largest changes."""
        return self._results.findings()

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the interactive report as one page that works offline."""
        write_text(self._results.report(), Path(path).expanduser())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the folder that ``tvgl fit`` writes, to which ``tvgl update`` can add rows."""
        check_folder(path := Path(path).expanduser())
        with Folder(path) as folder:
            write_results(self._results, folder)

    def __repr__(self) -> str:
        return "\n".join(self.findings)

    def _repr_html_(self) -> str:
        return _INLINE.format(html.escape(self._results.report()))


def analyze(
    data: Any,
    *,
    prices: bool = False,
    groups: Any = None,
    level: float = 0.05,
    max_gap: str | timedelta | None = None,
    title: str | None = None,
    **options: Any,
) -> Analysis:
    """Learn the graphs of a table, find its changes, and put the result into words.

    This is what ``tvgl fit`` does, and it takes the same options.

    Parameters
    ----------
    data : path-like, list of path-like, or table
        Files or a folder for :func:`tvgl.read_table`, or any table that the estimators take, with
        a row per time and a column per node.
    prices : bool, default=False
        Whether the values are prices, whose log returns are to be fitted.
    groups : path-like, dict, Series, sequence or DataFrame, optional
        Known groups, such as sectors, with which the report compares the clusters: a file of names
        and groups, or anything that :func:`tvgl.plot.network` takes.
    level : float, default=0.05
        The false changes to allow per 1,000 rows.
    max_gap : str or timedelta, optional
        The longest pause in which no row is missing, such as ``"12d"``. No return is taken across
        a longer one. By default the spacing of the dates decides.
    title : str, optional
        The report's heading. By default it names the files.
    **options
        Parameters of :class:`tvgl.TimeVaryingGraph`, such as ``n_clusters="auto"``, and for files
        the options of :func:`tvgl.read_table`.

    Returns
    -------
    Analysis
        It prints as its findings, and a notebook shows its report. It has these members:

        - ``findings``: a list of sentences on the latest clusters, on what is doubtful, on
          connectedness, and on the largest changes.
        - ``changes``: a table with a row per change, as in :class:`tvgl.ChangeDetector`.
        - ``connectedness``: a table with a row per row. Its column ``network`` is
          :func:`tvgl.connectedness`, and ``cluster_0`` and so on are the same for each cluster.
        - ``surges``: a table with a row per rare rise of the network's connectedness, which went
          from ``before`` on ``start_date`` to ``after`` on ``date``, the row of number ``row``.
        - ``model``: the fitted :class:`tvgl.TimeVaryingGraph`.
        - ``to_html(path)`` writes the interactive report as one page that works offline.
        - ``save(path)`` writes the folder of ``tvgl fit``, to which ``tvgl update`` can add rows.

    Notes
    -----
    A table is dated as a file would be, so that ``tvgl update`` can add files to its folder. Days,
    periods and ISO text become timestamps. Daily rows in a time zone keep their local date, and
    other times in a zone become UTC. Any other labels stay, and their folder cannot be updated.

    Examples
    --------
    >>> import tvgl
    >>> prices = tvgl.datasets.make_market(n_days=400, random_state=0).prices
    >>> analysis = tvgl.analyze(prices, prices=True, n_clusters="auto")
    >>> len(analysis.model.frames_), len(analysis.changes)
    (2, 1)
    """
    reading = {name: options.pop(name) for name in list(options) if name in _READER_OPTIONS}
    if unknown := [name for name in options if name not in TimeVaryingGraph().get_params()]:
        raise TypeError(
            f"analyze has no option {unknown[0]!r}. Besides its own, it takes the parameters of "
            "TimeVaryingGraph and the options of read_table."
        )
    if not pd.api.types.is_bool(prices):
        raise ValueError("prices must be True or False. The table is the first argument.")
    results = Results(TimeVaryingGraph(**options), ChangeDetector(level))
    max_gap = check_max_gap(max_gap)
    with noting_warnings(results.warnings):
        history = _history_of(data, reading, results, bool(prices), max_gap)
        if groups is not None:
            results.groups = node_groups(groups, history.table.columns)
    results.title = results.title if title is None else str(title)
    if prices and isinstance(history.table.index, pd.DatetimeIndex):
        for warning in gap_warnings(history.gaps(), prices=True):
            warnings.warn(warning, DataWarning, stacklevel=2)
    results.fit(history)
    return Analysis(results)


def _history_of(
    data: Any, options: dict[str, Any], results: Results, prices: bool, max_gap: timedelta | None
) -> History:
    """Return the table to fit, or raise if no graph could come of it."""
    table = _take(data, options, results)
    history = History(without_zero_prices(table) if prices else table, prices, max_gap)
    _check_shape(history)
    if prices:  # their returns would all be missing, which hides the cause
        check_shared_rows(table.to_numpy(), table.columns, table.index)
    return history


def _take(data: Any, options: dict[str, Any], results: Results) -> pd.DataFrame:
    """Return the table, and note in ``results`` what it is called and how it was read."""
    if not are_paths(data):
        if options:
            raise ValueError(
                f"{next(iter(options))} is an option for reading files, and the data are already "
                "a table. Select or convert its columns before the call."
            )
        table, results.record = as_if_read(data)
        return table
    request = Request(**options, check_size=results.check_size)
    table, results.record = read_request(data, request)
    results.title = listing([Path(file).absolute().name for file in as_list(data)], 3)
    # Lines are those of one file, but the other options hold for later ones too.
    results.table = {name: getattr(request, name) for name in options if name != "skip_lines"}
    return table


def _check_shape(history: History) -> None:
    n_rows, n_series = history.filled.shape
    if n_series < 2:
        raise ValueError(
            f"The table has {n_series} series, and a network needs two or more. Give further "
            "columns, or several files, which are joined on their dates. To watch or fill one "
            "series, use 'tvgl monitor' or 'tvgl fill'."
        )
    if n_rows < 1 + history.prices:
        needed = "two rows of prices, for one return" if history.prices else "one"
        rows = counted(n_rows, "row")
        raise ValueError(f"The table has {rows} with values, and needs at least {needed}.")
