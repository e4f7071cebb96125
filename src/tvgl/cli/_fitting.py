"""The commands ``fit`` and ``demo``, and the part of ``update`` that needs the estimators."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

from tvgl._analysis import Results, analyze, summarise, write_results
from tvgl._intake import Folder, History, check_folder
from tvgl._model import Frame
from tvgl._storage import Archive
from tvgl._tables import format_date, format_span
from tvgl._utils import counted
from tvgl.cli._arguments import MODEL_OPTIONS, options_set
from tvgl.cli._input import table_options
from tvgl.cli._messages import ALARM_STATUS, print_written, say_waiting
from tvgl.datasets import make_market

_MOST_FRAME_LINES = 12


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
    options |= options_set(args, MODEL_OPTIONS)
    options |= {"n_jobs": args.jobs, "verbose": sys.stderr.isatty()}
    # An update that ran during the fit would be overwritten, so it must wait.
    with Folder(args.out, say_waiting) as folder:
        analysis = analyze(data, level=args.level, **options)
        written = write_results(analysis._results, folder)
    print(analysis, end="\n\n")
    _print_frames(analysis.model.frames_)
    sys.stdout.flush()
    print_written(written, args.out)


def restored(saved: Archive, folder: Folder) -> Results:
    """Return a folder's results, and repair its files if a run was cut short."""
    results = Results.load(saved)
    if folder.is_unfinished:
        write_results(results, folder)
        print("An earlier run was cut short, so the files were restored from model.npz.")
    return results


def go_on(
    results: Results, after: History, notices: list[str], folder: Folder, args: Namespace
) -> int:
    """Fit the rows that an update has read, tell and save the news, and return the exit status."""
    model, before = results.model, list(results.model.frames_)
    model.set_params(n_jobs=args.jobs, verbose=sys.stderr.isatty())
    news = results.update(after)
    is_alarm = args.exit_on_change and (news.changes["size"] >= (args.min_size or 0)).any()
    is_alarm |= args.exit_on_surge and len(news.surges) > 0
    if args.exit_on_change and len(news.changes) and not is_alarm:
        notices.append("What is new is smaller than --min-size, so the exit status is 0.")
    print(*results.tell(news), "", *notices, sep="\n")
    # The last frame is shown again if it was only corrected.
    _print_frames(model.frames_, min(before[-1].stop, model.frames_[-1].stop - 1))
    # News is saved as told only once it has been.
    sys.stdout.flush()
    print_written(write_results(results, folder, before), args.out)
    return ALARM_STATUS if is_alarm else 0


def _print_frames(frames: Sequence[Frame], after: int = 0) -> None:
    """Print a line for each frame that ends later than row ``after``, or one for them all."""
    first = sum(frame.stop <= after for frame in frames)
    new = frames[first:]
    if len(new) > _MOST_FRAME_LINES:
        print(f"frames {first} to {len(frames) - 1}: {_summary(new)}")
        return
    for number, frame in enumerate(new, first):
        print(f"frame {number}: {_summary([frame])}")


def _summary(frames: Sequence[Frame]) -> str:
    table = pd.DataFrame(map(summarise, frames))

    def spread(column: str) -> str:
        low, high = table[column].min(), table[column].max()
        return f"{low:,} to " * bool(low < high) + counted(high, column.removesuffix("s"))

    statuses = table["status"].value_counts()
    status = ", ".join(f"{n:,} " * (len(frames) > 1) + name for name, n in statuses.items())
    nu = " to ".join(dict.fromkeys(f"{nu:.1f}" for nu in table["nu"].agg(["min", "max"])))
    return (
        f"{format_span(frames[0].start_date, frames[-1].end_date)}, {spread('components')}, "
        f"{spread('edges')}, nu {nu}, {status} after {spread('iterations')}, "
        f"{table['seconds'].sum():.2f} s"
    )
