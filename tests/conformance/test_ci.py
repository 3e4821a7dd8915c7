"""What a CI service needs: a failure for unsupported cases, and JUnit XML."""

from xml.etree import ElementTree

import pytest

from sfpure import InputError

L1_ONLY = "say(output={'cost': 7.5}) if request['id'] == 'cost/l1' else say(unsupported='later')"


@pytest.fixture
def junit(verify, tmp_path):
    def run(command, *options):
        status, text = verify("--against", command, "--junit", str(tmp_path / "out.xml"), *options)
        top = ElementTree.parse(tmp_path / "out.xml").getroot()
        assert (status == 0) == (top.get("failures") == "0")
        # Jenkins' schema allows no other attributes at the top, and its pages need the times.
        assert top.attrib.keys() == {"name", "tests", "failures", "errors", "time"}
        assert all(float(one.get("time")) >= 0 for one in (*top, *top.iter("testcase")))
        return top, text

    return run


def test_an_unsupported_case_is_skipped_unless_it_must_fail(junit, program):
    options = program(L1_ONLY), "--case", "cost/l1", "--case", "bank/haar"
    top, _ = junit(*options)
    assert (top.get("tests"), top.get("failures"), len(top.findall(".//skipped"))) == ("2", "0", 1)
    top, text = junit(*options, "--fail-unsupported")
    assert top.find("*/testcase[@name='bank/haar']/failure").get("message") == "unsupported: later"
    assert "Chosen, but unsupported:\n  bank/haar (later)" in text


def test_a_generated_case_may_be_unsupported(junit, program):
    top, _ = junit(program(L1_ONLY), "--case", "cost/l1", "--fuzz", "1", "--fail-unsupported")
    assert (top.get("failures"), top[0].get("skipped")) == ("0", "1")


def test_a_programs_words_stay_text(junit, program):
    words = '</failure>]]><b a="&">\x00\x1b\ufffe'
    top, _ = junit(program(f"say(error={words!a})") + " # <&\x01>", "--case", "cost/l1")
    (failure,) = top.iter("failure")
    assert len(failure) == 0
    assert failure.get("message") == r'error: </failure>]]><b a="&">\x00\x1b\ufffe'
    assert "rerun" in failure.text


@pytest.mark.parametrize(
    ("body", "ending"), [("say(unsupported='')", ""), (L1_ONLY, "sys.exit(3)")]
)
def test_a_run_that_fails_as_a_whole_fails_in_the_xml(junit, program, body, ending):
    top, _ = junit(program(body, ending), "--case", "cost/l1")
    assert top.find("testsuite[@name='run']/testcase/failure") is not None


def test_a_file_that_cannot_be_written_is_refused_before_the_run(verify, tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        verify("--against", "./no-such-program", "--junit", str(tmp_path / "no such folder" / "x"))
