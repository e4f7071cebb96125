"""Print the figures for thousands of nodes."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.scale import fill, rivals, targets


def main() -> None:
    """Run the chosen sections, on one thread unless a row says otherwise."""
    names = [*targets.SECTIONS, "rivals", "fill"]
    parser = argparse.ArgumentParser("python -m benchmarks.scale", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)} (all)")
    parser.add_argument("--quick", action="store_true", help="few nodes, to check the code")
    parser.add_argument("--picture", type=Path, help="where to save the plot of `rivals`")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections).difference(names):
        parser.error(f"unknown section {unknown.pop()}")
    chosen, shrink = arguments.sections or names, 50 if arguments.quick else 1
    with threadpool_limits(1):
        if rows := [targets.SECTIONS[name] for name in chosen if name in targets.SECTIONS]:
            print("| Work | Target | Measured |\n|---|---|---|")
        for section in rows:
            for row in section(shrink):
                print("|", " | ".join(row), "|", flush=True)
        if "rivals" in chosen:
            rivals.compare(shrink, arguments.picture)
        if "fill" in chosen:
            fill.print_table(shrink)


if __name__ == "__main__":
    main()
