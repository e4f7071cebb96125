"""The flags of ``states``."""

import argparse

from tvgl.cli._arguments import _WHOLE_OR_AUTO, MODEL_OPTIONS, _add_options, _add_output
from tvgl.cli._input import add_table_options


def add_states(parser: argparse.ArgumentParser) -> None:
    """Add them."""
    parser.add_argument("file", nargs="+", help="a table for each subject, or a folder of them")
    _add_output(parser, "tvgl-states")
    parser.add_argument(
        "--prices", action="store_true", help="the values are prices: use log returns"
    )
    group = parser.add_argument_group("the model")
    group.add_argument(
        "-k",
        "--n-states",
        type=_WHOLE_OR_AUTO,
        default="auto",
        metavar="K",
        help="number of states (auto)",
    )
    _add_options(group, {name: MODEL_OPTIONS[name] for name in ("prewhiten", "signed")})
    add_table_options(parser)
