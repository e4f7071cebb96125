"""Warnings, errors and progress as the command line words them, and its status for alarms."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

ALARM_STATUS = 3
_SECONDS_PER_LINE = 20.0


def say(kind: str, message: object) -> None:
    """Print one line to standard error."""
    print(f"tvgl: {kind}: {printable(' '.join(str(message).split()))}", file=sys.stderr)


def printable(line: str) -> str:
    """Escape the control characters, which a name may hold and a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], line)


def discard_output() -> None:
    """Drop what standard output could not take, or Python would try again on exit, and fail."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_written(names: Sequence[str], folder: Path) -> None:
    """Name the files. The work is saved, so a failure to say that does not change the status."""
    try:
        print(f"Wrote {', '.join(names[:-1])} and {names[-1]} to {folder}", flush=True)
    except OSError:
        discard_output()


def say_waiting(folder: Path) -> None:
    """Tell why nothing happens."""
    say("note", f"Waiting for another run to finish with {folder}.")


@contextmanager
def progress_lines() -> Iterator[None]:
    """Say now and then how far the work is, unless a terminal shows that as a bar."""
    from tvgl._utils import current_progress

    began, ended = time.monotonic(), threading.Event()

    def keep_saying() -> None:
        with suppress(OSError):  # the command itself will report a stream that has failed
            while not (sys.stderr.isatty() or ended.wait(_SECONDS_PER_LINE)):
                say("progress", f"{current_progress()} after {time.monotonic() - began:.0f} s.")

    speaker = threading.Thread(target=keep_saying, daemon=True)
    speaker.start()
    try:
        yield
    finally:
        ended.set()
        speaker.join()
