"""The commands ``fit`` and ``demo``."""

import sys
from argparse import Namespace
from typing import Any

from tvgl._analysis import Folder, analyze, check_folder
from tvgl._tables import format_date
from tvgl.cli._arguments import model_options
from tvgl.cli._input import table_options
from tvgl.cli._output import print_frames, print_written, say_waiting
from tvgl.datasets import make_market


def fit(args: Namespace) -> None:
    """Fit some files."""
    given = {"prices": args.prices, "groups": args.groups, "max_gap": args.max_gap}
    _publish(args.file, args, given | table_options(args))
    if "n_clusters" not in args:
        print("To split the graph into clusters, add -k auto, or their number as in -k 4.")


def demo(args: Namespace) -> None:
    """Fit the synthetic market."""
    market = make_market(random_state=0)
    before, after = market.sectors.iloc[0], market.sectors.iloc[-1]
    change = (market.sectors != before).any(axis=1).idxmax()
    print(
        f"A synthetic market of {len(after)} assets in {after.nunique()} sectors; "
        f"{(before != after).sum()} change sector on {format_date(change)}."
    )
    given = {"prices": True, "groups": market.sectors, "title": "A synthetic market"}
    _publish(market.prices, args, given | {"n_clusters": "auto"})


def _publish(data: Any, args: Namespace, options: dict[str, Any]) -> None:
    check_folder(args.out)
    options |= model_options(args) | {"n_jobs": args.jobs, "verbose": sys.stderr.isatty()}
    # An update that ran during the fit would be overwritten, so it must wait.
    with Folder(args.out, say_waiting) as folder:
        analysis = analyze(data, level=args.level, **options)
        written = analysis._write(folder)
    print(analysis, end="\n\n")
    print_frames(analysis.model.frames_)
    sys.stdout.flush()
    print_written(written, args.out)
