"""specs/usage.md and specs/python.md cover the whole interface."""

import inspect
import re
from pathlib import Path

import pytest

import sfpure
import sfpure.conformance
import sfpure.plots
from sfpure.cli.main import COMMANDS, Parser
from sfpure.library import LIBRARIES
from sfpure.limits import limits

SPECS = Path(__file__).parents[2] / "specs"
USAGE = (SPECS / "usage.md").read_text(encoding="utf-8")
PUBLIC = {
    name: getattr(module, name)
    for module in (sfpure, sfpure.plots, sfpure.conformance)
    for name in module.__all__
}


def test_the_default_limits():
    rows = re.findall(r"^\| `([\w-]+)`.* \| (\d+) \| (\d+) \|$", USAGE, re.MULTILINE)
    assert {name: (int(depth), int(levels)) for name, depth, levels in rows} == {
        name: limits(library, None, None) for name, library in LIBRARIES.items()
    }


def test_every_public_name_is_there():
    names = sfpure.__all__ + sfpure.plots.__all__
    page = (SPECS / "python.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"[`.]{name}[`(]", page)] == []


def test_every_flag_is_there():
    for name in ("encode", "decode", "info", "basis", "plot"):
        COMMANDS[name][0].add_arguments(parser := Parser())
        flags = re.findall(r"--[\w-]+", parser.format_usage())
        assert [flag for flag in flags if f"`{flag}" not in USAGE] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if callable(PUBLIC[name])])
def test_help_describes_every_public_function_and_record(name):
    value = PUBLIC[name]
    sections = set(re.findall(r"^(\w+)\n-+$", inspect.getdoc(value), re.MULTILINE))
    if inspect.isfunction(value):
        assert {"Parameters", "Returns", "Raises", "Examples"} <= sections
    else:
        assert "Attributes" in sections or issubclass(value, Exception)
