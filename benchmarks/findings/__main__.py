"""Print the figures of the manual's pages on clusters, confidence and changes."""

import argparse
import warnings

from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.findings import changes, clusters, confidence, whitening
from tvgl import DataWarning

SECTIONS = clusters.SECTIONS | confidence.SECTIONS | whitening.SECTIONS | changes.SECTIONS


def main() -> None:
    """Print the chosen sections as one Markdown table."""
    parser = argparse.ArgumentParser("python -m benchmarks.findings", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (all)")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check the code")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections).difference(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    if not common.has_real_data():
        print("TVGL_SHARED is not set, so the rows on real data are left out.\n")
    warnings.simplefilter("ignore", DataWarning)  # many of the data have no clusters on purpose
    print("| Measure | Target | Measured |\n|---|---|---|")
    with threadpool_limits(1):
        for name in arguments.sections or SECTIONS:
            for row in SECTIONS[name](arguments.quick):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
