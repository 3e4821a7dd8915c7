"""The one trade-off of the search and the quantiser (specs/encoder.md, E.2)."""

SLOPE = 0.40
"""λ: the squared error, in half steps, that one bit is worth."""
