"""The file edge: pictures and signals from files, and results to files (specs/files.md)."""
