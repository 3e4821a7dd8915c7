"""The flags of `sfpure decode` that give a region or a preview (specs/usage.md, U.3)."""

from pathlib import Path

import numpy as np
import pytest

from sfpure import decode, encode


def test_a_region_of_a_preview(sfpure, stream):
    assert sfpure("decode in.sfp out.npy --reduce 1 --region 2:20,9:40").status == 0
    assert np.array_equal(np.load("out.npy"), decode(stream, reduce=1)[1:10, 4:20])


def test_a_region_of_a_signal(sfpure):
    Path("in.sfp").write_bytes(data := encode(np.arange(20.0), step=0.1))
    assert sfpure("decode in.sfp out.npy --region 3:9").status == 0
    assert np.array_equal(np.load("out.npy"), decode(data)[3:9])


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--region 0,0,8,8", 2, "not of the form TOP:BOTTOM,LEFT:RIGHT"),
        ("--region 0:8", 1, "(top, bottom), (left, right)"),
        ("--region 0:8,0:41", 1, "columns run from 0 to 41"),
        ("--reduce -1", 1, "reduce must be"),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(sfpure, flags, status, cause):
    outcome = sfpure(f"decode in.sfp out.png {flags}")
    assert (outcome.status, cause in outcome.err, Path("out.png").exists()) == (status, True, False)
