"""Compile the coders' loops with mypyc (specs/build.md).

Hatchling runs this file when it builds a wheel, before numpy is installed, so it imports nothing
from the package. `python -m sfpure.compiled.build` compiles a checkout in place.
"""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

ROOT = Path(__file__).parents[2]
BINARIES = "sfpure/compiled/binaries"
LOOPS = (
    "sfpure/codec/ans/prediction.py",
    "sfpure/codec/ans/rans.py",
    "sfpure/codec/ans/symbols.py",
    "sfpure/codec/ans/trellis.py",
    "sfpure/codec/huffman/codes.py",
    "sfpure/codec/huffman/runs.py",
)
# mypyc is given only these files, so an edit to any other file cannot make a binary stale.
SETUP = f"""
import sys
from mypyc.build import mypycify
from setuptools import setup

flags = ["--ignore-missing-imports", "--no-site-packages"]
name = "sfpure.compiled.binaries.loops"
modules = mypycify([*flags, *{LOOPS}], group_name=name, debug_level="0")
for module in modules:  # The C compiler can inline functions that are not exported.
    module.extra_compile_args += ["-fvisibility=hidden"] * (sys.platform != "win32")
setup(ext_modules=modules, packages=[], script_args=["build_ext", "--build-lib", "out"])
"""


def build(folder: Path) -> bool:
    """Put the binaries and a copy of their sources in `folder`. Return whether that worked."""
    if os.environ.get("SFPURE_PURE_PYTHON"):
        return False
    sources = {path: (ROOT / path).read_text("utf-8") for path in LOOPS}
    with TemporaryDirectory() as scratch:
        for path, text in sources.items():
            copy = Path(scratch, path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, "utf-8")
            for package in Path(path).parents[:-1]:
                Path(scratch, package, "__init__.py").touch()
        command = [sys.executable, "-c", SETUP]
        run = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if run.returncode:
            reason = "\n".join((run.stdout + run.stderr).splitlines()[-10:])
            print(f"{reason}\nsfpure: mypyc failed, so the loops run as Python", file=sys.stderr)
            return False
        shutil.rmtree(folder, ignore_errors=True)
        # The first holds the machine code, and the second a small stub for each coder's module.
        for built in BINARIES, "sfpure/codec":
            shutil.copytree(Path(scratch, "out", built), folder, dirs_exist_ok=True)
    # Written last, so that the binaries of an interrupted build are never loaded.
    (folder / "sources.json").write_text(json.dumps(sources))
    return True


def get_build_hook() -> type:
    """Hatchling calls this to find the hook. It is imported here, as only a build has it."""
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Hook(BuildHookInterface):  # type: ignore[misc]
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            self.scratch = mkdtemp()
            if version == "editable":
                build(ROOT / BINARIES)
            elif build(Path(self.scratch)):
                build_data.update(pure_python=False, infer_tag=True)
                build_data["force_include"][self.scratch] = BINARIES

        def finalize(self, *_: object) -> None:
            shutil.rmtree(self.scratch)

    return Hook


if __name__ == "__main__":
    from sfpure.compiled import is_compiled

    if not is_compiled():
        if not (find_spec("mypyc") and find_spec("setuptools")):
            sys.exit(
                "sfpure: this command needs mypy and setuptools; "
                "run `pip install -e .` again instead, which fetches them and compiles"
            )
        build(ROOT / BINARIES)
