"""Print the tables of the manual's pages on filling, monitoring and signs."""

import warnings
from functools import partial

from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.sensors import alarms, data, fills, months, signs, wide
from tvgl import DataWarning

PLANTED = {
    "false_alarms": alarms.false_alarms,
    "wide": wide.wide,
    "adapting_time": months.adapting_time,
}
SECTIONS = {
    "fills": partial(fills.errors, data.TABLES),
    "other_fills": partial(fills.errors, data.OTHER_TABLES),
    "long_fills": fills.long_fills,
    "slow_fills": fills.slow_fills,
    "causal": fills.causal,
    "fill_time": fills.fill_time,
    "faults": alarms.faults,
    "swaps": alarms.swaps,
    "months": months.months,
    "adapting": months.adapting,
    "signs": signs.signs,
} | PLANTED


def main() -> None:
    """Print a Markdown table for each chosen section."""
    arguments = common.section_parser("sensors", __doc__, SECTIONS).parse_args()
    warnings.simplefilter("ignore", DataWarning)
    warnings.filterwarnings("ignore", ".*IterativeImputer", ConvergenceWarning)
    for name in arguments.sections:
        print(f"\n{name}\n")
        if name not in PLANTED and not common.has_real_data():
            print("TVGL_SHARED is not set, so this table on real data is left out.")
            continue
        with threadpool_limits(1):
            rows = SECTIONS[name](arguments.quick)
            common.print_table(next(rows), rows)


if __name__ == "__main__":
    main()
