"""The code that makes the vectors (specs/vectors.md, V.2). The data is in `vectors`.

An id keeps its request for good. To test something more, add a case with a new id.
"""
