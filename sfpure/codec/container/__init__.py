"""The bytes of an `.sfp` stream around its planes (specs/format.md, F.1 to F.3)."""
