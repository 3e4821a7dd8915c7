"""`python -m sfpure` (specs/usage.md, U.1)."""

import sys

from sfpure.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
