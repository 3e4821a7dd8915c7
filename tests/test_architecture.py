"""Imports run one way, and the core touches nothing outside itself."""

import ast
from cProfile import Profile
from pathlib import Path

import numpy as np
import pytest

import sfpure
from sfpure import definition

PACKAGE = Path(__file__).parents[1] / "sfpure"
# Each part may import those before it.
CORE = ["version", "errors", "arrays", "records", "filters", "definition", "patterns"]
CORE += ["validity", "channels", "library", "limits", "running", "costs"]
CORE += ["layers", "cells", "serial", "basis", "pruning", "budget", "decomposition"]
CORE += ["denoising", "codec"]
EDGE = ["__init__", "files", "plots", "pillow", "conformance", "measure", "cli", "__main__"]
# Only the coders' packages and the command import `compiled`, and only old pickles name `moved`.
ORDER = ["compiled", *CORE, *EDGE, "moved"]
# This file only keeps `python -m sfpure.measure.reproduce` alive. Nothing imports it.
ALIAS = PACKAGE / "measure/reproduce.py"

PURE = {
    *("sfpure", "numpy", "attrs", "toolz", "zlib", "re", "types", "typing", "collections"),
    *("functools", "itertools", "operator", "math", "numbers", "fractions", "bisect", "heapq"),
    *("abc", "contextlib", "mypy_extensions", "__future__", "json", "warnings", "concurrent"),
}
ALSO_ALLOWED = {
    # The taps, the tables and the networks' weights are constants, kept in files of the package.
    PACKAGE / "filters/taps.py": {"importlib"},
    PACKAGE / "codec/ans/tables.py": {"importlib"},
    PACKAGE / "codec/learned/weights.py": {"importlib"},
    # These two limit BLAS to one thread during a call.
    PACKAGE / "codec/api.py": {"builtins"},
    PACKAGE / "codec/threads.py": {"os", "threading", "threadpoolctl"},
}
IMPURE_CALLS = {"open", "print", "input", "exec", "eval", "__import__"}


def files_of(part):
    return sorted({*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")})


def syntax_of(path):
    return ast.walk(ast.parse(path.read_bytes()))


def imports_of(path):
    """Each module that a file imports, as a list of names."""
    for node in syntax_of(path):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module == "sfpure":
            yield from (["sfpure", n.name if n.name in ORDER else "__init__"] for n in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module.split(".")


def parts_imported_by(path):
    return {[*name, "__init__"][1] for name in imports_of(path) if name[0] == "sfpure"}


def test_every_part_has_its_place():
    assert set(PACKAGE.rglob("*.py")) == {path for part in ORDER for path in files_of(part)}
    assert all(map(files_of, ORDER))


@pytest.mark.parametrize("part", ORDER)
def test_imports_run_one_way(part):
    for path in files_of(part):
        allowed = {"cli"} if path == ALIAS else set(ORDER[: ORDER.index(part) + 1])
        assert parts_imported_by(path) <= allowed, path


def test_the_definition_stands_alone():
    helpers = {"arrays", "errors", "filters", "records"}
    assert parts_imported_by(PACKAGE / "definition.py") <= helpers


@pytest.mark.parametrize(
    "search", [lambda x: sfpure.best_basis(sfpure.expand(x)), lambda x: sfpure.encode(x, step=1)]
)
def test_the_fast_searches_branch_and_break_ties_by_the_definition(search):
    with Profile() as profile:
        search(np.arange(48.0).reshape(6, 8) ** 2)
    called = {entry.code for entry in profile.getstats()}
    assert {definition.children.__code__, definition.beats.__code__} <= called


@pytest.mark.parametrize("part", CORE)
def test_the_core_does_no_input_or_output_and_sets_no_globals(part):
    for path in files_of(part):
        assert {name[0] for name in imports_of(path)} <= PURE | ALSO_ALLOWED.get(path, set()), path
        for node in syntax_of(path):
            assert not isinstance(node, ast.Global), path
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                assert node.func.id not in IMPURE_CALLS, path


def test_pywavelets_stays_an_outside_check():
    assert not any(name[0] == "pywt" for path in PACKAGE.rglob("*.py") for name in imports_of(path))
