"""Pictures to `.sfp` streams and back (specs/format.md and specs/encoder.md)."""
