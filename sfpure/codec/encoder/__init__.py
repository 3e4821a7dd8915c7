"""From a picture and a target to a stream (specs/encoder.md)."""
