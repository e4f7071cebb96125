"""The command ``monitor``."""

import sys
from argparse import Namespace

from tvgl._analysis import monitor_files
from tvgl._prediction import AnomalyDetector
from tvgl.cli._input import table_options
from tvgl.cli._messages import ALARM_STATUS


def monitor(args: Namespace) -> int:
    """Check some rows against the normal ones."""
    detector = AnomalyDetector(args.level, verbose=sys.stderr.isatty())
    n_events, lines = monitor_files(detector, args.normal, args.new, args.out, table_options(args))
    print(*lines, sep="\n")
    return ALARM_STATUS if args.exit_on_alarm and n_events else 0
