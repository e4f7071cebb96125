"""The command ``states``."""

import sys
from argparse import Namespace

from tvgl._analysis._states import states_of_files
from tvgl._states import GraphStates
from tvgl.cli._arguments import options_set
from tvgl.cli._input import table_options


def states(args: Namespace) -> None:
    """Find the states that some files share."""
    options = options_set(args, ("n_states", "prewhiten", "signed"))
    model = GraphStates(**options, verbose=sys.stderr.isatty())
    print(*states_of_files(model, args.file, args.out, args.prices, table_options(args)), sep="\n")
