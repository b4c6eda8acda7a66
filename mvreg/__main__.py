"""`python -m mvreg`."""

import sys

from mvreg.cli import main

if __name__ == "__main__":
    sys.exit(main())
