"""The `sfpure` command. A subcommand is a module with `add_arguments` and `run`."""
