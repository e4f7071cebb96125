"""What the commands print, and the status with which they ask for attention."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tvgl._analysis import summarise
from tvgl._model import Frame
from tvgl._tables import format_span
from tvgl._utils import counted
from tvgl.cli._messages import discard_output, say

ALARM_STATUS = 3
_MOST_FRAME_LINES = 12


def print_frames(frames: Sequence[Frame], after: int = 0) -> None:
    """Print a line for each frame that ends later than row ``after``, or one for them all."""
    first = sum(frame.stop <= after for frame in frames)
    new = frames[first:]
    if len(new) > _MOST_FRAME_LINES:
        print(f"frames {first} to {len(frames) - 1}: {_summary(new)}")
        return
    for number, frame in enumerate(new, first):
        print(f"frame {number}: {_summary([frame])}")


def _summary(frames: Sequence[Frame]) -> str:
    table = pd.DataFrame(map(summarise, frames))

    def spread(column: str) -> str:
        low, high = table[column].min(), table[column].max()
        return f"{low:,} to " * bool(low < high) + counted(high, column.removesuffix("s"))

    statuses = table["status"].value_counts()
    status = ", ".join(f"{n:,} " * (len(frames) > 1) + name for name, n in statuses.items())
    nu = " to ".join(dict.fromkeys(f"{nu:.1f}" for nu in table["nu"].agg(["min", "max"])))
    return (
        f"{format_span(frames[0].start_date, frames[-1].end_date)}, {spread('components')}, "
        f"{spread('edges')}, nu {nu}, {status} after {spread('iterations')}, "
        f"{table['seconds'].sum():.2f} s"
    )


def print_written(names: Sequence[str], folder: Path) -> None:
    """Name the files. The work is saved, so a failure to say that does not change the status."""
    try:
        print(f"Wrote {', '.join(names[:-1])} and {names[-1]} to {folder}", flush=True)
    except OSError:
        discard_output()


def say_waiting(folder: Path) -> None:
    """Tell why nothing happens."""
    say("note", f"Waiting for another run to finish with {folder}.")
