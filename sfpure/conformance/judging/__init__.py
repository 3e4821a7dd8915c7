"""Whether a reply is right (specs/conformance.md, V.6)."""
