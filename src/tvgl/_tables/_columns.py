"""Match the columns of further rows with those that an estimator already knows."""

from typing import Any

import numpy as np
import pandas as pd

from tvgl._tables._containers import LabelledRows


def check_columns(columns: object) -> None:
    """Raise unless ``columns`` names a way of matching them."""
    if not (isinstance(columns, str) and columns in ("same", "union")):
        raise ValueError(f'columns must be "same" or "union"; got {columns!r}.')


def name_features(estimator: Any, nodes: pd.Index) -> None:
    """Set the attributes by which scikit-learn knows an estimator's columns."""
    estimator.n_features_in_ = len(nodes)
    if nodes.inferred_type == "string":
        estimator.feature_names_in_ = nodes.to_numpy(dtype=object)
    else:
        vars(estimator).pop("feature_names_in_", None)


def match_columns(
    rows: LabelledRows, nodes: pd.Index, columns: str | None, owner: str
) -> LabelledRows:
    """Return the rows under ``nodes``, followed by any new names if ``columns`` is "union".

    It is None for an owner that offers no such choice.
    """
    values, names, dates = rows
    if names is None or names.equals(nodes) or _go_by_position(names, nodes, columns):
        if values.shape[1] != len(nodes):
            raise ValueError(
                f"X has {values.shape[1]} features, but {owner} is expecting {len(nodes)} features "
                "as input. Pass the same columns as in the last call, with NaN for an absent node, "
                "or fit anew."
            )
        return LabelledRows(values, nodes, dates)
    new = names.difference(nodes, sort=False)
    if columns != "union":
        gone = nodes.difference(names, sort=False).tolist()[:10]
        change = (
            f"new {new.tolist()[:10]}, missing {gone}" if len(new) or gone else "in another order"
        )
        choice = ', or let them come and go with partial_fit(X, columns="union")' if columns else ""
        raise ValueError(
            f"The columns differ from those of the last call: {change}. Pass "
            f"X.reindex(columns=<the earlier columns>), with NaN for an absent node{choice}."
        )
    if names.has_duplicates or nodes.has_duplicates:
        raise ValueError("Columns that share a name cannot be matched by name. Rename them.")
    nodes = nodes.append(new).rename(nodes.name) if len(new) else nodes
    matched = np.full((len(values), len(nodes)), np.nan)
    matched[:, nodes.get_indexer(names)] = values
    return LabelledRows(matched, nodes, dates)


def _go_by_position(names: pd.Index, nodes: pd.Index, columns: str | None) -> bool:
    """Tell whether the nodes 0, 1, ... are only the positions of an array's unnamed columns."""
    if not nodes.equals(pd.RangeIndex(len(nodes))):
        return False
    if columns == "union":
        return names.inferred_type != "integer" and not names.isin(nodes).any()
    return not (len(names) == len(nodes) and nodes.isin(names).all())
