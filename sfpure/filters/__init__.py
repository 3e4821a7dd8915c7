"""Orthonormal two-channel filter banks (specs/mathematics.md, B)."""
