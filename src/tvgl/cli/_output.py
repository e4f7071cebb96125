"""What the commands print, and the status with which they ask for attention."""

from collections.abc import Sequence
from pathlib import Path

from tvgl.cli._messages import discard_output, say

ALARM_STATUS = 3


def print_written(names: Sequence[str], folder: Path) -> None:
    """Name the files. The work is saved, so a failure to say that does not change the status."""
    try:
        print(f"Wrote {', '.join(names[:-1])} and {names[-1]} to {folder}", flush=True)
    except OSError:
        discard_output()


def say_waiting(folder: Path) -> None:
    """Tell why nothing happens."""
    say("note", f"Waiting for another run to finish with {folder}.")
