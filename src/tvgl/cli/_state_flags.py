"""The flags of ``states``."""

import argparse

from tvgl.cli._arguments import _add_output
from tvgl.cli._input import add_table_options


def add_states(parser: argparse.ArgumentParser) -> None:
    """Add them."""
    parser.add_argument("file", nargs="+", help="a table for each subject, or a folder of them")
    _add_output(parser, "tvgl-states")
    add_table_options(parser)
