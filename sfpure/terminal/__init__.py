"""What all commands share: standard error and worker processes (specs/usage.md, U.1)."""
