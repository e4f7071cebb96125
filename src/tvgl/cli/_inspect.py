"""The command ``inspect``."""

from argparse import Namespace

from tvgl._intake import inspect_files
from tvgl.cli._input import table_options


def inspect(args: Namespace) -> None:
    """Say how some files are read, and how to fit them."""
    print(*inspect_files(args.file, table_options(args)), sep="\n")
