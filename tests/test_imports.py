"""What importing and calling the package do to a fresh interpreter (specs/python.md, U.8)."""

import ast
import platform
import subprocess
import sys
from pathlib import Path

import pytest

import sfpure

WATCH = """
import os, signal, sys, threading
import numpy as np, attrs, toolz

hooks, register = [], getattr(os, "register_at_fork", None)

def record(**functions):
    if sys._getframe(1).f_globals["__name__"].startswith("sfpure"):
        hooks.append(functions)
    register(**functions)

def state():
    return [*sys.meta_path], signal.getsignal(signal.SIGINT), threading.enumerate(), np.geterr()

def loaded():
    return {name.split(".")[1] for name in sys.modules if name.startswith("sfpure.")}

os.register_at_fork, before = record, state()
"""


def run(script):
    folder = Path(sfpure.__file__).parents[1]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_only_what_is_used_is_loaded_and_the_interpreter_is_left_alone():
    run(f"""{WATCH}
import sfpure
assert loaded() == {{"errors", "version"}} and set(sfpure.__all__) <= set(dir(sfpure))
import sfpure.definition
assert loaded() == {{"errors", "version", "definition", "arrays", "records", "filters"}}
sfpure.reconstruct(sfpure.best_basis(sfpure.expand([1, 2, 3, 4])))
assert not loaded() & {{"codec", "compiled", "files", "cli"}} and "threadpoolctl" not in sys.modules
from sfpure import *
assert (state(), hooks) == (before, [])
for _ in range(2):
    decode(encode([[1, 2], [3, 4]], step=1))
assert (state(), len(hooks)) == (before, 1)
""")


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the tuning is for glibc")
def test_only_the_command_makes_the_allocator_keep_freed_memory():
    megabytes = run("""
import numpy as np, sfpure

def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096 // 2**20

def kept(size):
    before = resident()
    np.ones(size * 2**20, np.uint8)
    return resident() - before

sfpure.encode([[1, 2], [3, 4]], step=1)
print(kept(10))
from sfpure.cli.main import main
main(["info", "missing.sfp"])
print(kept(25))
""")
    by_library, by_command = map(int, megabytes.split())
    assert by_library < 5 < 20 < by_command


def test_type_checkers_see_the_names_that_python_loads():
    statements = ast.walk(ast.parse(Path(sfpure.__file__).read_bytes()))
    imports = [s for s in statements if isinstance(s, ast.ImportFrom) and "sfpure" in s.module]
    homes = {name.asname or name.name: (s.module, name.name) for s in imports for name in s.names}
    assert sorted(homes) == sorted(sfpure.__all__)
    for public, (module, name) in homes.items():
        assert getattr(sfpure, public) is getattr(sys.modules[module], name)
    with pytest.raises(AttributeError, match="no attribute 'encoder'"):
        _ = sfpure.encoder
