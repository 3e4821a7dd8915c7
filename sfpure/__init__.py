"""Space adaptive wavelet packet image compression, after Smith and Chang (1996)."""

from sfpure.api.codec import decode, encode
from sfpure.definition import Expansion, Node
from sfpure.errors import InputError, SfpureError, StreamError
from sfpure.expansion.index import Index
from sfpure.expansion.tiling import is_basis
from sfpure.filters.overlap_add import overlap_add
from sfpure.search.basis import Basis, reconstruct
from sfpure.search.best import best_basis, expand
from sfpure.version import VERSION as __version__

__all__ = [
    "Basis",
    "Expansion",
    "Index",
    "InputError",
    "Node",
    "SfpureError",
    "StreamError",
    "__version__",
    "best_basis",
    "decode",
    "encode",
    "expand",
    "is_basis",
    "overlap_add",
    "reconstruct",
]
