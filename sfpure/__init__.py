"""Space adaptive wavelet packet image compression, after Smith and Chang (1996).

`expand`, `best_basis` and `reconstruct` are the transform. `encode`, `decode` and `inspect` are
the codec. Each name is imported when it is first used, so a program that only uses the transform
never loads the codec.

To read the code, go in this order:

1. `definition.py` is the paper: nodes, the expansion and the pruning. It can be read alone.
2. `filters/banks.py` is the split in frequency.
3. `library.py` says which splits each library allows, and `costs.py` what a node costs.
4. `basis.py` and `pruning.py` are the public transform.
5. `layers/` gets the same results quickly, and `layers/__init__.py` is the guide to it.
6. `budget.py`, `decomposition.py`, `denoising/` and `codec/` each build one use on the search.

The rest reads files, draws, and checks other programs. specs/maintaining.md has the whole layout.
"""

import sys
from importlib import import_module
from types import ModuleType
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
    "decompose",
    "denoise",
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

# Type checkers and editors read the first branch, and Python runs the second.
if TYPE_CHECKING:
    from sfpure.basis import Basis, Expansion, Extent, expand, reconstruct
    from sfpure.budget import Allocation, best_for_budget
    from sfpure.cells import Cells
    from sfpure.codec.api import decode, encode, inspect
    from sfpure.codec.inspection import StreamHeader, StreamInfo, StreamPlane
    from sfpure.costs import NodeBatch, nodewise, separable
    from sfpure.decomposition import decompose
    from sfpure.definition import Index, Node
    from sfpure.denoising.api import denoise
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
        "decomposition": ("decompose",),
        "definition": ("Index", "Node"),
        "denoising.api": ("denoise",),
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
        imported = {"TYPE_CHECKING", "ModuleType", "import_module", "sys"}
        return sorted({*globals(), *__all__} - imported)


# Pickles from earlier releases name modules that have moved since, and this folder stands in.
__path__.append(f"{__path__[0]}/moved")
# They also look for these public names in modules that still exist, but no longer hold them.
_FORMER_NAMES = {"definition": "Expansion", "library": "is_basis"}


class _Package(ModuleType):
    """This package. When Python attaches such a module to it, the module learns its former name."""

    def __setattr__(self, attached: str, module: object) -> None:
        def find(name: str) -> object:
            if name != _FORMER_NAMES[attached]:
                raise AttributeError(f"module 'sfpure.{attached}' has no attribute {name!r}")
            return getattr(self, name)

        if attached in _FORMER_NAMES:
            vars(module)["__getattr__"] = find
        super().__setattr__(attached, module)


sys.modules[__name__].__class__ = _Package
