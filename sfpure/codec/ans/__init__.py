"""The default coder: context modelling and rANS (specs/ans.md)."""

from sfpure.compiled import binary_folders

__path__[:0] = binary_folders(__name__)  # Prefer the compiled loops (specs/build.md).
