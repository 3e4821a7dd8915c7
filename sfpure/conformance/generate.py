"""`python -m sfpure.conformance.generate` works the vectors out again (specs/vectors.md, V.2)."""

import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]


def main() -> int:
    """Run `tests/generators`, which is in a checkout and not in the installed package."""
    if not (CHECKOUT / "tests/generators/__main__.py").is_file():
        print(
            "The generators of the vectors are not installed. Run this command in a checkout of "
            "sfpure's source.\nTo get the vectors as files, run: sfpure verify --export FOLDER",
            file=sys.stderr,
        )
        return 2
    command = [sys.executable, "-m", "tests.generators", *sys.argv[1:]]
    return subprocess.run(command, cwd=CHECKOUT, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
