"""Running this module is the same as `sfpure reproduce` (specs/results/reproduction.md, R.1)."""

import sys

from sfpure.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["reproduce", *sys.argv[1:]]))
