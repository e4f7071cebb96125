"""Print the figures of the manual's pages on clusters, confidence, changes and connectedness."""

import warnings

from threadpoolctl import threadpool_limits

from benchmarks import common
from benchmarks.findings import changes, clusters, confidence, steadiness, surges, whitening
from tvgl import DataWarning

SECTIONS = clusters.SECTIONS | confidence.SECTIONS | whitening.SECTIONS | changes.SECTIONS
SECTIONS |= steadiness.SECTIONS | surges.SECTIONS


def main() -> None:
    """Print the chosen sections as one Markdown table."""
    arguments = common.section_parser("findings", __doc__, SECTIONS).parse_args()
    if not common.has_real_data():
        print("TVGL_SHARED is not set, so the rows on real data are left out.\n")
    warnings.simplefilter("ignore", DataWarning)  # many of the data have no clusters on purpose
    rows = (row for name in arguments.sections for row in SECTIONS[name](arguments.quick))
    with threadpool_limits(1):
        common.print_table(["Measure", "Measured"], rows)


if __name__ == "__main__":
    main()
