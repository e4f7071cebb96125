"""Tell from a table's column names that it holds several fields, such as closes and volumes."""

import pandas as pd

from tvgl._files._fields import _split_names
from tvgl._files._request import Request
from tvgl._files._vocabulary import rank_as_fields


def fields_among(names: pd.Index) -> list[str]:
    """Return the fields from which the reader would choose, if a file had these names."""
    fields: list[str] = []
    if names.inferred_type == "string" and not names.hasnans:
        fields = (_split_names(names.tolist(), Request("")) or ([], []))[0]
    elif len(names) and all(isinstance(name, tuple) and name for name in names):
        levels = [list(map(str, level)) for level in zip(*names, strict=False)]
        likeliest = max(levels, key=rank_as_fields)
        fields = likeliest if any(rank_as_fields(likeliest)) else []
    return list(dict.fromkeys(fields))
