"""What the commands print, and the status with which they ask for attention."""

from collections.abc import Sequence
from pathlib import Path

from tvgl._analysis import summarise
from tvgl._model import Frame
from tvgl._utils import format_span
from tvgl.cli._messages import discard_output, say

ALARM_STATUS = 3


def print_frames(frames: Sequence[Frame], after: int = 0) -> None:
    """Print a line for each frame that ends later than row ``after``."""
    for number, frame in enumerate(frames):
        if frame.stop > after:
            row = summarise(frame)
            print(
                f"frame {number}: {format_span(frame.start_date, frame.end_date)}, "
                f"{row['components']} components, {row['edges']} edges, nu {frame.nu:.1f}, "
                f"{row['status']} after {row['iterations']} iterations, {row['seconds']:.2f} s"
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
