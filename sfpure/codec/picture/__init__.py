"""Between a caller's array and the planes that are coded (specs/format.md, F.4 and F.5)."""
