"""What a run found, for people and for programs (specs/conformance.md, V.7)."""
