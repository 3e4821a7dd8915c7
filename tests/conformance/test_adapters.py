"""The two example adapters pass, strictly, all that they claim (specs/conformance.md, V.10)."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sfpure.conformance import check
from sfpure.conformance.report import report_text
from sfpure.conformance.report.proved import COSTS

SPECS = Path(__file__).parents[2] / "specs"
OCTAVE = ["octave-cli", "-qH", "--path", str(SPECS), "--eval"]
CASES = [
    *("bank/*taps*", "bank/named-[dsc]*[0-9]", "bank/db*-inverse", "cost"),
    *("expansion/packet", "expansion/packet-volume", "expansion/limits-packet*"),
    *("best-basis/packet-*d-db4", "best-basis/packet-deep", "best-basis/packet-volume"),
    *("best-basis/margin-*", "best-basis/wavelet-oblong"),
]
needs_octave = pytest.mark.skipif(
    not shutil.which("octave-cli"), reason="the Octave adapter is not run: octave-cli is missing"
)


@pytest.mark.parametrize(
    "command",
    [
        pytest.param([sys.executable, str(SPECS / "pywavelets_adapter.py")], id="pywavelets"),
        pytest.param([*OCTAVE, "octave_adapter"], id="octave", marks=needs_octave),
    ],
)
def test_an_adapter_proves_a_packet_best_basis(command):
    report = check(shlex.join(command), *CASES, strict=True)
    assert report.ok, report_text(report)
    proved = report.as_json()["proved"]
    assert proved["costs"] == [*COSTS]
    assert {"db20", "sym13", "coif5"} <= {*proved["banks"]}
    assert "butter5" not in proved["banks"]
    assert [*proved["libraries"]] == ["wavelet", "packet"]
    searches = proved["libraries"]["packet"]["best-basis"]
    assert (searches["passed"], searches["axes"]) == (searches["cases"], [1, 2, 3])


@needs_octave
def test_the_octave_adapter_answers_a_file(verify, tmp_path):
    options = "--case", "bank/db2", "--case", "best-basis/packet"
    verify("--export", str(tmp_path), *options)
    call = "octave_adapter('requests.jsonl', 'replies.jsonl')"
    subprocess.run([*OCTAVE, call], cwd=tmp_path, check=True, capture_output=True)
    status, text = verify("--replies", str(tmp_path / "replies.jsonl"), *options)
    assert (status, text.splitlines()[-1]) == (0, "OK: 2 passed")
