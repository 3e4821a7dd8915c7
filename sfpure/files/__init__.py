"""Reading pictures and signals from files, and writing results to files (specs/files.md).

`read` picks the reader for a file's content, and `write` picks the writer for an extension. Both
work with the `Picture` of `picture`. Most other modules handle one format each.
"""
