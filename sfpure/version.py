"""The release of this package. The `.sfp` format has a version of its own."""

VERSION = "1.3.0"
