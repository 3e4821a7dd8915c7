"""Best bases: finding them, and going back to the signal (specs/mathematics.md, P)."""
