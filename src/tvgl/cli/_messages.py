"""Warnings, errors and progress as the command line words them."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SECONDS_PER_LINE = 20.0


def say(kind: str, message: object) -> None:
    """Print one line to standard error."""
    print(f"tvgl: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def discard_output() -> None:
    """Drop what standard output could not take, or Python would try again on exit, and fail."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
