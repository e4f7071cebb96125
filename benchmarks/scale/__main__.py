"""Print the figures for thousands of nodes."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.scale import fill, planted, real, rivals, threads


def main() -> None:
    """Run the chosen sections, on one thread unless a row says otherwise."""
    parser = common.section_parser(
        "scale", __doc__, ["real", "threads", *planted.SECTIONS, "rivals", "fill"]
    )
    parser.add_argument("--picture", type=Path, help="where to save the plot of `rivals`")
    arguments = parser.parse_args()
    chosen, shrink = arguments.sections, 50 if arguments.quick else 1
    with threadpool_limits(1):
        if "real" in chosen:
            real.real(shrink)
        if "threads" in chosen:
            threads.print_table(shrink)
        if sections := [planted.SECTIONS[name] for name in chosen if name in planted.SECTIONS]:
            rows = (row for section in sections for row in section(shrink))
            common.print_table(["Work", "Measured"], rows)
        if "rivals" in chosen:
            rivals.compare(shrink, arguments.picture)
        if "fill" in chosen:
            fill.print_table(shrink)


if __name__ == "__main__":
    main()
