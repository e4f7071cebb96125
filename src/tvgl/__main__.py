"""Run the command line as ``python -m tvgl``."""

import sys

from tvgl.cli import main

if __name__ == "__main__":
    sys.exit(main())
