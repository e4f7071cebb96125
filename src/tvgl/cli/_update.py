"""The command ``update``."""

import sys
from argparse import Namespace

from tvgl._analysis import Folder, read_update
from tvgl.cli._input import table_options
from tvgl.cli._output import ALARM_STATUS, print_frames, print_written, say_waiting


def update(args: Namespace) -> int:
    """Add the new rows of some files to a results folder, and correct its open ones."""
    if args.min_size is not None and not (args.exit_on_change and args.min_size >= 0):
        raise ValueError("--min-size takes a size from 0 up, and goes with --exit-on-change.")
    with Folder(args.out, say_waiting) as folder:
        results = folder.read()
        if folder.was_restored:
            print("An earlier run was cut short, so the files were restored from model.npz.")
        options, model = table_options(args), results.model
        after, notices = read_update(results, args.file, options, args.max_gap, args.force)
        if after is None:
            print(*notices, sep="\n")
            return 0

        n_before = model.frames_[-1].stop
        model.set_params(n_jobs=args.jobs, verbose=sys.stderr.isatty())
        news = results.update(after)
        is_alarm = args.exit_on_change and (news.changes["size"] >= (args.min_size or 0)).any()
        is_alarm |= args.exit_on_surge and len(news.surges) > 0
        if args.exit_on_change and len(news.changes) and not is_alarm:
            notices.append("What is new is smaller than --min-size, so the exit status is 0.")
        print(*results.tell(news), "", *notices, sep="\n")
        # The last frame is shown again if it was only corrected.
        print_frames(model.frames_, min(n_before, model.frames_[-1].stop - 1))
        # News is saved as told only once it has been.
        sys.stdout.flush()
        written = folder.write(results)

    print_written(written, args.out)
    return ALARM_STATUS if is_alarm else 0
