"""The commands ``inspect`` and ``update``, which begin without the estimators."""

from argparse import Namespace
from dataclasses import replace
from functools import cache

from tvgl._intake import Folder, Intake, inspect_files, read_update
from tvgl.cli._importing import imported
from tvgl.cli._input import table_options
from tvgl.cli._messages import printable, say_waiting

_FITTING = "tvgl.cli._fitting"


def inspect(args: Namespace) -> None:
    """Say how some files are read, and how to fit them."""
    print(*map(printable, inspect_files(args.file, table_options(args))), sep="\n")


def update(args: Namespace) -> int:
    """Add the new rows of some files to a results folder, and correct its open ones."""
    if args.min_size is not None and not (args.exit_on_change and args.min_size >= 0):
        raise ValueError("--min-size takes a size from 0 up, and goes with --exit-on-change.")
    with Folder(args.out, say_waiting) as folder:
        saved = folder.open()
        # The estimators take longer to import than all the rest, so they wait until they have work.
        results = cache(lambda: imported(_FITTING).restored(saved, folder))

        def check_size(n_series: int) -> None:
            if intake.history is None or n_series > intake.history.table.shape[1]:
                results().check_size(n_series)

        intake = (None if folder.is_unfinished else Intake.peek(saved)) or results()
        reading = table_options(args), args.max_gap, args.force, check_size
        after, notices = read_update(intake, args.file, *reading)
        if after is None:
            print(*notices, sep="\n")
            return 0
        whole = replace(results(), **vars(intake))
        return int(imported(_FITTING).go_on(whole, after, notices, folder, args))
