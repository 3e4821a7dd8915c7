"""Space adaptive wavelet packet image compression, after Smith and Chang (1996).

`expand`, `best_basis` and `reconstruct` are the transform. `encode`, `decode` and `inspect` are
the codec. Each name is imported when it is first used, so a program that only uses the transform
never loads the codec.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sfpure.errors import InputError, SfpureError, StreamError
from sfpure.version import VERSION as __version__

__all__ = [
    "Allocation",
    "Basis",
    "Cells",
    "Expansion",
    "Extent",
    "Index",
    "InputError",
    "Node",
    "NodeBatch",
    "SfpureError",
    "StreamError",
    "StreamHeader",
    "StreamInfo",
    "StreamPlane",
    "__version__",
    "best_basis",
    "best_for_budget",
    "decode",
    "encode",
    "expand",
    "inspect",
    "is_basis",
    "nearest_orthonormal",
    "nodewise",
    "overlap_add",
    "prune",
    "reconstruct",
    "separable",
]

# Pickles from earlier releases name modules that have moved since, and this folder stands in.
__path__.append(f"{__path__[0]}/moved")

# Type checkers and editors read the first branch, and Python runs the second.
if TYPE_CHECKING:
    from sfpure.basis import Basis, Expansion, Extent, expand, reconstruct
    from sfpure.budget import Allocation, best_for_budget
    from sfpure.cells import Cells
    from sfpure.codec.api import decode, encode, inspect
    from sfpure.codec.inspection import StreamHeader, StreamInfo, StreamPlane
    from sfpure.costs import NodeBatch, nodewise, separable
    from sfpure.definition import Index, Node
    from sfpure.filters.nearest import nearest_orthonormal
    from sfpure.filters.overlap_add import overlap_add
    from sfpure.pruning import best_basis, prune
    from sfpure.validity import is_basis
else:
    _NAMES_BY_MODULE = {
        "basis": ("Basis", "Expansion", "Extent", "expand", "reconstruct"),
        "budget": ("Allocation", "best_for_budget"),
        "cells": ("Cells",),
        "codec.api": ("decode", "encode", "inspect"),
        "codec.inspection": ("StreamHeader", "StreamInfo", "StreamPlane"),
        "costs": ("NodeBatch", "nodewise", "separable"),
        "definition": ("Index", "Node"),
        "filters.nearest": ("nearest_orthonormal",),
        "filters.overlap_add": ("overlap_add",),
        "pruning": ("best_basis", "prune"),
        "validity": ("is_basis",),
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"sfpure.{module}"), name)
                return value
        raise AttributeError(f"module 'sfpure' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "import_module"})
