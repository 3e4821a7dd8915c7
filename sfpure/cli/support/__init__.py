"""What the subcommands share: options, reports, the terminal and worker processes."""
