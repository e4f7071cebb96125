"""The command ``states``."""

import sys
from argparse import Namespace

from tvgl._analysis import states_of_files
from tvgl._states import GraphStates
from tvgl.cli._arguments import STATE_OPTIONS, options_set
from tvgl.cli._input import table_options


def states(args: Namespace) -> None:
    """Find the states that some files share."""
    model = GraphStates(**options_set(args, STATE_OPTIONS), verbose=sys.stderr.isatty())
    print(*states_of_files(model, args.file, args.out, args.prices, table_options(args)), sep="\n")
