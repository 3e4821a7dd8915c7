"""The README and the manual stay true, and their links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sfpure

ROOT = Path(__file__).parents[1]
README, INDEX = ROOT / "README.md", ROOT / "specs" / "index.md"
MANUAL = sorted((ROOT / "specs").rglob("*.md"))
GUIDE = [page for page in MANUAL if page.parent.name == "guide"]
TEXTS = {page: page.read_text("utf-8") for page in [README, *MANUAL]}
CLAUSE = r"\b[A-Z]{1,2}\.\d+\b"
each_page = pytest.mark.parametrize("page", TEXTS, ids=lambda page: page.name)


def without_code_blocks(page):
    return re.sub(r"```.*?```", "", TEXTS[page], flags=re.DOTALL)


def headings(page):
    return re.findall(r"^#+ (.*)", without_code_blocks(page), re.MULTILINE)


def anchor(heading):
    """The anchor of a heading, as both GitHub and the site spell it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def links(page):
    """The text and the target of each link, whether it is written in place or defined below."""
    text = without_code_blocks(page)
    in_place = re.findall(r"\[([^]]*)]\((?!http)([^)\s]+)\)", text)
    return in_place + re.findall(r"^\[([^]]+)]: (\S+)$", text, re.MULTILINE)


# The page and the anchor of every clause, by its code.
CLAUSES = {
    code[0]: (page, anchor(heading))
    for page in MANUAL
    for heading in headings(page)
    if (code := re.match(CLAUSE, heading))
}


@each_page
def test_examples_run_as_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@each_page
def test_links_lead_to_what_they_name(page):
    for text, target in links(page):
        file, _, fragment = target.partition("#")
        path = (page.parent / file).resolve() if file else page
        assert path.exists(), target
        assert not fragment or fragment in map(anchor, headings(path)), target
        if path.suffix == ".py" and (name := re.fullmatch(r"`(\w+)`", text)):
            assert re.search(rf"^(def|class) {name[1]}\b", path.read_text("utf-8"), re.M), text


@each_page
def test_each_mention_of_a_clause_is_a_link_to_it(page):
    """A page writes `[F.5]`, and ends with a line that gives the target of that link."""
    prose = re.sub(r"^#.*|^\[[^]]+]: \S+$|`[^`]*`", "", without_code_blocks(page), flags=re.M)
    assert re.findall(CLAUSE, re.sub(rf"\[{CLAUSE}]", "", prose)) == []
    expected = set()
    for code in re.findall(CLAUSE, prose):
        home, fragment = CLAUSES[code]
        file = "" if home == page else Path(os.path.relpath(home, page.parent)).as_posix()
        expected.add((code, f"{file}#{fragment}"))
    assert {link for link in links(page) if re.fullmatch(CLAUSE, link[0])} == expected


def test_the_index_lists_every_page():
    listed = {INDEX.parent / target for _, target in links(INDEX)}
    assert set(MANUAL) - listed == {INDEX}


def test_the_guide_is_short_and_needs_no_clause_codes():
    text = " ".join(TEXTS[page] for page in GUIDE)
    assert 0 < len(text.split()) < 6000
    assert re.findall(CLAUSE, text) == []


def test_implementers_have_little_mathematics_to_read():
    """The index promises about 5,000 words, and the checker's protocol takes the rest."""
    assert len(TEXTS[ROOT / "specs/mathematics.md"].split()) < 3800


def test_the_manuals_taps_are_a_copy_of_the_packages():
    original = ROOT / "sfpure/filters/taps.txt"
    assert (ROOT / "specs/taps.txt").read_bytes() == original.read_bytes()


def test_the_repository_holds_no_symbolic_link():
    """Where links are not supported, git checks one out as a text file that holds its target."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    entries = subprocess.check_output(["git", "ls-files", "--stage"], cwd=ROOT, text=True)
    link_mode = "120000"
    assert [entry for entry in entries.splitlines() if entry.startswith(link_mode)] == []


def test_each_recipe_is_under_ten_lines():
    blocks = re.findall(r"```python\n(.*?)```", TEXTS[ROOT / "specs/guide/recipes.md"], re.DOTALL)
    assert max(len(re.findall(r"^(>>>|\.\.\.)", block, re.MULTILINE)) for block in blocks) < 10


def test_the_clauses_that_the_source_cites_exist():
    for path in (ROOT / "sfpure").rglob("*.py"):
        cited = re.findall(rf"(specs/[\w/-]+\.md)(?:,\s+({CLAUSE}))?", path.read_text("utf-8"))
        for page, clause in cited:
            assert ROOT / page in MANUAL, (path, page)
            assert not clause or CLAUSES[clause][0] == ROOT / page, (path, clause)


def test_the_citations_name_this_version():
    assert f"version: {sfpure.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"version = {{{sfpure.__version__}}}" in TEXTS[README]


def test_the_readme_quotes_the_definition_as_it_is():
    source = (ROOT / "sfpure" / "definition.py").read_text("utf-8")
    blocks = re.findall(r"```python\n(?!>>>)(.*?)```", TEXTS[README], re.DOTALL)
    assert len(blocks) == 2
    assert all(re.sub(r"\s+", " ", block) in re.sub(r"\s+", " ", source) for block in blocks)


def test_the_atoms_of_the_readmes_basis_lie_inside_their_tiles():
    """Otherwise the README's figure would not show when things happen in its signal."""
    names = {}
    for example in doctest.DocTestParser().get_examples(TEXTS[README]):
        exec(example.source, names)
    basis = names["basis"]
    segments = [slice(*extent.samples[0]) for extent in basis.extents()]
    shares = [np.sum(basis.atom(n)[segments[m]] ** 2) for n, m in enumerate(basis.cells().node)]
    assert min(shares) > 0.85


def test_the_guides_adapter_passes_the_command_that_the_guide_gives_for_it(tmp_path):
    page = TEXTS[ROOT / "specs/guide/checking.md"]
    (tmp_path / "mine.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1])
    command = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[-1]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert run.returncode == 0, run
    assert (tmp_path / "report.xml").exists()
