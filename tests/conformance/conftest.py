import argparse
import gc
import shlex
import sys
import textwrap

import pytest

from sfpure.cli import verify as command


@pytest.fixture(scope="module", autouse=True)
def rare_garbage_collection():
    """Cases hold very many small lists, which Python would otherwise search again and again."""
    before = gc.get_threshold()
    gc.set_threshold(500_000)
    yield
    gc.set_threshold(*before)


@pytest.fixture
def verify(capsys):
    """`sfpure verify` with these arguments: its status and its output."""

    def run(*arguments):
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        return command.run(parser.parse_args(arguments)), capsys.readouterr().out

    return run


@pytest.fixture
def program(tmp_path):
    """The command for a program that runs `body` on each `request`, and then `ending`."""

    def write(body, ending=""):
        script = tmp_path / "it's a program.py"
        script.write_text(
            "import json, os, sys, time\n"
            "def say(**reply): print(json.dumps({'id': request['id'], **reply}), flush=True)\n"
            "for request in map(json.loads, sys.stdin):\n"
            f"{textwrap.indent(body, '    ')}\n{ending}\n"
        )
        return shlex.join([sys.executable, "-I", "-S", str(script)])

    return write
