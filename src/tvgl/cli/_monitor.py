"""The command ``monitor``."""

import sys
from argparse import Namespace
from pathlib import Path

from tvgl._analysis import holds_results, monitor_files, monitor_further
from tvgl._intake import Folder
from tvgl.cli._arguments import MONITOR_FOLDER, options_set
from tvgl.cli._input import table_options
from tvgl.cli._messages import ALARM_STATUS, print_written, printable, say_waiting


def monitor(args: Namespace) -> int:
    """Check some rows against the normal ones, or against a folder's detector."""
    parameters = options_set(args, ["level", "adapt"]) | {"verbose": sys.stderr.isatty()}
    goes_on = holds_results(source := Path(args.normal).expanduser())
    if goes_on and args.out is not MONITOR_FOLDER and args.out.resolve() != source.resolve():
        raise ValueError(f"A run that goes on from {source} writes there too. Leave out --out.")
    with Folder(source if goes_on else args.out, say_waiting) as folder:
        if goes_on:
            run = monitor_further(args.new, folder, parameters, table_options(args), args.force)
        else:
            run = monitor_files(args.normal, args.new, folder, parameters, table_options(args))
        # News is saved as told only once it has been.
        print(*map(printable, run.lines), sep="\n", flush=True)
        if run.write:
            print_written(run.write(), folder.path)
    return ALARM_STATUS if args.exit_on_alarm and run.n_events else 0
