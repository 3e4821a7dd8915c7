"""Choosing a basis and levels for the least D + λR (specs/encoder.md)."""
