"""Warnings and errors as the command line words them."""

import sys


def say(kind: str, message: object) -> None:
    """Print one line to standard error."""
    print(f"tvgl: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
