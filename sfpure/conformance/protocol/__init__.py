"""The JSON-lines protocol between the checker and a program (specs/conformance.md, V.3)."""
