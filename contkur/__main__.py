"""Run the command line as ``python -m contkur``."""

import sys

from contkur.cli import main

if __name__ == "__main__":
    sys.exit(main())
