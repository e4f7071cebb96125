"""Warn of tables that any solver would accept, but whose graph would mean nothing."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tvgl._files import fields_among
from tvgl._model._stream import Stream
from tvgl._tables import check_shared_rows, format_span, grid_advice
from tvgl._utils import DataWarning


def warn_of_fields(names: pd.Index | None, stacklevel: int) -> None:
    """Warn if the columns are several fields of the same symbols, as a download of quotes is."""
    if names is not None and len(fields := fields_among(names)) > 1:
        warnings.warn(
            f"The table holds several fields ({', '.join(fields[:10])}), and each column is taken "
            "as a series of its own. Select one field, such as the adjusted close.",
            DataWarning,
            stacklevel=stacklevel + 1,
        )


def check_frames(stream: Stream, stops: Iterable[int], stacklevel: int) -> None:
    """Check that the series share rows in each of these frames.

    A frame is judged by its own rows, so the outcome is the same however they arrive.
    """
    unshared = []
    for stop in stops:
        rows = stream.recent_rows(stop)
        if np.isnan(rows).any():
            end = stop - stream.first
            dates = stream.dates[end - len(rows) : end]
            span = format_span(dates[0], dates[-1])
            if not check_shared_rows(rows, stream.nodes, dates, span):
                unshared.append((span, rows, dates))
    if unshared:
        span, rows, dates = unshared[0]
        warnings.warn(
            f"No two series have a value on the same row in {len(unshared)} frame(s), first in "
            f"{span}, so those rows say nothing about the edges. {grid_advice(rows, dates)}",
            DataWarning,
            stacklevel=stacklevel + 1,
        )
