"""The `sfpure` command. A subcommand is a module with `add_arguments` and `run`."""

from sfpure.cli import startup  # noqa: F401  # It must run before any subcommand imports numpy.
