"""What the commands print, and the status with which they ask for attention."""

from collections.abc import Sequence
from pathlib import Path

from tvgl._analysis import summarise
from tvgl._model import Frame
from tvgl._utils import format_span
from tvgl.cli._messages import say

ALARM_STATUS = 3


def print_written(frames: Sequence[Frame], after: int, names: Sequence[str], folder: Path) -> None:
    """Print a line for each frame that ends later than row ``after``, and the files' names."""
    for number, frame in enumerate(frames):
        if frame.stop > after:
            row = summarise(frame)
            print(
                f"frame {number}: {format_span(frame.start_date, frame.end_date)}, "
                f"{row['components']} components, {row['edges']} edges, nu {frame.nu:.1f}, "
                f"{row['status']} after {row['iterations']} iterations, {row['seconds']:.2f} s"
            )
    print(f"Wrote {', '.join(names[:-1])} and {names[-1]} to {folder}")


def say_waiting(folder: Path) -> None:
    """Tell why nothing happens."""
    say("note", f"Waiting for another run to finish with {folder}.")
