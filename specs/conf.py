"""The Sphinx configuration with which `make docs` turns these pages into a site.

The pages are plain Markdown, so that they also read well in the repository. What only a site needs
is added here: the menu, the reference from the docstrings, and a page for each linked source file.
"""

import re
from html import escape
from pathlib import Path

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from sphinx.addnodes import download_reference, index

import sfpure

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_MODULES = ("sfpure", "sfpure.plots", "sfpure.conformance")
# Linked files of these kinds are shown as pages. Any other, such as taps.txt, is a download.
LANGUAGES = {".py": "python", ".c": "c", ".h": "c", ".m": "octave"}

project = "sfpure"
release = sfpure.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
source_suffix = {".md": "markdown"}
myst_heading_anchors = 4

default_role = "code"  # Backticks in a docstring mark code, as they do in Markdown.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"sfpure {release}"
html_static_path = html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False


def complete_page(app, name, source):
    """Append the menu to the index, and the docstrings to the reference."""
    if name == "index":
        source[0] += menu_of(source[0])
    elif name == "reference":
        for module in PUBLIC_MODULES:
            source[0] += f"\n## {module}\n\n```{{eval-rst}}\n"
            source[0] += f".. automodule:: {module}\n   :members:\n```\n"


def menu_of(text):
    """A menu with a part for each heading of the index, and the pages of the table under it."""
    menu = ""
    for part in text.split("\n## ")[1:]:
        caption = part.partition("\n")[0]
        pages = "\n".join(re.findall(r"^\| \[[^]]+]\(([\w/-]+)\.md\)", part, re.MULTILINE))
        menu += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    return menu


def skip_attributes(app, kind, name, member, skip, options):
    """A record's docstring lists its attributes, so only its methods get entries of their own."""
    return skip or not callable(member)


def index_clauses(app, tree):
    """Enter each clause in the index under its code, so that a search for "F.5" finds it."""
    for section in tree.findall(nodes.section):
        if code := re.match(r"[A-Z]+\.\d+", section[0].astext()):
            section.append(index(entries=[("single", code[0], section["ids"][0], "main", None)]))


def link_to_source_pages(app, tree, name):
    """Point each link to a source file at a page that shows the file, instead of a download.

    If the link's text is the name of a function or a class, it leads to the line that defines it.
    """
    for link in list(tree.findall(download_reference)):
        path = (Path(app.srcdir, name).parent / link["reftarget"]).resolve()
        if path.suffix not in LANGUAGES or not path.is_file():
            continue  # Sphinx itself reports a missing file.
        address = app.builder.get_relative_uri(name, f"source/{path.relative_to(ROOT).as_posix()}")
        text = path.read_text("utf-8")
        if found := re.search(rf"^(def|class) {re.escape(link.astext())}\b", text, re.MULTILINE):
            address += f"#line-{len(text[: found.end()].splitlines())}"
        link.replace_self(nodes.reference("", "", *link.children, refuri=address, internal=True))


def source_pages(app):
    """A highlighted page for each source file that some page links to."""
    for link in app.env.dlfiles:
        path = Path(app.srcdir, link).resolve()
        if path.suffix not in LANGUAGES:
            continue
        title, lexer = path.relative_to(ROOT).as_posix(), get_lexer_by_name(LANGUAGES[path.suffix])
        code = highlight(path.read_text("utf-8"), lexer, HtmlFormatter(lineanchors="line"))
        body = f"<h1>{escape(title)}</h1>{code}"
        yield f"source/{title}", {"title": escape(title), "body": body}, "page.html"


def setup(app):
    app.connect("source-read", complete_page)
    app.connect("autodoc-skip-member", skip_attributes)
    app.connect("doctree-read", index_clauses)
    app.connect("doctree-resolved", link_to_source_pages)
    app.connect("html-collect-pages", source_pages)
