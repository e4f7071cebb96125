"""What a transformer returns: the container, precision and columns that it was given."""

from collections.abc import Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from tvgl._tables._containers import as_pandas, in_container_of
from tvgl._utils import Floats


class SameContainer:
    """A mixin for transformers, to stand before scikit-learn's ``OneToOneFeatureMixin``."""

    # The place and the name of the dates, if they came as a column.
    _date_column: tuple[int, str] | None = None

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the columns that ``transform`` gives.

        Parameters
        ----------
        input_features : array of str, optional
            The names of the columns of the fit.

        Returns
        -------
        array of str
            The nodes, and the column of dates if the fit had one and ``set_output`` is not in use.
        """
        at, dates = self._date_column or (0, None)
        if input_features is not None:
            input_features = [name for name in input_features if name != dates]
        names = super().get_feature_names_out(input_features)  # type: ignore[misc]
        return np.insert(names, at, dates) if dates and self._keeps_container() else names

    def _keeps_container(self) -> bool:
        from sklearn import get_config

        output = getattr(self, "_sklearn_output_config", {}).get("transform")
        return bool((output or get_config()["transform_output"]) == "default")

    def _transformed(self, X: Any, values: Floats) -> Any:
        table = as_pandas(X)
        kinds = table.dtypes if isinstance(table, pd.DataFrame) else [getattr(X, "dtype", None)]
        if all(kind == np.float32 for kind in kinds):
            values = values.astype(np.float32)
        # set_output names the columns after the nodes, so it cannot take a column of dates.
        return in_container_of(X if self._keeps_container() else table, values)


def date_column_of(X: Any, nodes: pd.Index) -> tuple[int, str] | None:
    """Return the place and the name of the column that is no node, in a table without an index."""
    frame: Any = None if isinstance(X, pd.DataFrame) else nw.from_native(X, pass_through=True)
    is_frame = isinstance(frame, nw.DataFrame | nw.LazyFrame)
    names = frame.collect_schema() if is_frame else X if isinstance(X, Mapping) else ()
    others = [(at, name) for at, name in enumerate(names) if name not in nodes]
    return others[0] if len(names) == len(nodes) + 1 else None
