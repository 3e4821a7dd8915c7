"""sfpure itself, behind the protocol (specs/conformance.md, V.9)."""
