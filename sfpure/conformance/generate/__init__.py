"""Makes the vectors: `python -m sfpure.conformance.generate` (specs/conformance.md, V.2)."""
