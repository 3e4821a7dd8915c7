"""Numbers in CSV and text files: lines, then cells, then numbers (specs/files.md, IO.6)."""
