"""The command ``fill``."""

import sys
from argparse import Namespace

from tvgl._analysis import fill_files
from tvgl._prediction import GraphImputer
from tvgl.cli._arguments import FILL_OPTIONS, options_set
from tvgl.cli._input import table_options


def fill(args: Namespace) -> None:
    """Write a table with its gaps filled, and a list of the filled cells."""
    imputer = GraphImputer(**options_set(args, FILL_OPTIONS), verbose=sys.stderr.isatty())
    print(*fill_files(imputer, args.file, args.out, table_options(args)), sep="\n")
