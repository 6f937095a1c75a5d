"""The README's command builds the site, which is whole, needs no network and can be searched."""

import ast
import html
import os
import re
import shlex
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from support import EXAMPLES, ROOT, program

import hypalgebra as ha

pytestmark = pytest.mark.slow

README = (ROOT / "README.md").read_text(encoding="utf-8")
ARGUMENTS = shlex.split(re.search(r"sphinx-build ([^`]*)`", README)[1])
GENERATED = ["_build", "commands", "gallery", "reference", "index.myst", "__pycache__"]

# What the next change might add: a page that the README does not list, and a name that has no topic.
NEW_PAGE = "# A new page\n\nSee the [front page](../README.md#manual) and an [example](examples/laws.py).\n"
NEW_NAME = """
import hypalgebra
def newcomer():
    '''Gives |E|/|H| for x*, with Σ_ij = ρ^|i − j| and e^(−(a + b)/2), in `a^b` and a_re.'''
hypalgebra.newcomer = newcomer
hypalgebra.__all__.append("newcomer")
"""


class Page(HTMLParser):
    """The anchors of a page, the links that a reader may follow, and what the browser loads by itself."""

    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loaded = set(), [], []
        self.markup = path.read_text(encoding="utf-8")
        self.feed(self.markup)

    def handle_starttag(self, tag, attrs):
        for name, value in attrs:
            if name == "id":
                self.ids.add(value)
            elif (tag, name) == ("a", "href"):
                self.links.append(value)
            elif name in ("href", "xlink:href", "src", "srcset", "data", "poster", "action"):
                self.loaded.append(value)


def copy_of_the_docs(folder):
    for name in ("README.md", "CONTRIBUTING.md", "CITATION.cff"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns(*GENERATED))
    for linked in ("hypalgebra", "catalog", "tests"):
        (folder / linked).symlink_to(ROOT / linked)
    return folder / "docs"


def build(folder):
    sphinx = program(str(Path(sys.executable).with_name("sphinx-build")))
    return subprocess.run([sphinx, *ARGUMENTS], cwd=folder, capture_output=True, text=True, timeout=900)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    docs = copy_of_the_docs(folder)
    (docs / "new.md").write_text(NEW_PAGE, encoding="utf-8")
    with (docs / "conf.py").open("a", encoding="utf-8") as configuration:
        configuration.write(NEW_NAME)
    done = build(folder)
    assert done.returncode == 0, done.stderr
    return (folder / ARGUMENTS[-1]).resolve()


@pytest.fixture(scope="module")
def pages(site):
    return {path.relative_to(site).as_posix(): Page(path) for path in site.rglob("*.html")}


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def is_remote(address):
    parts = urlsplit(address)
    return parts.scheme != "data" and bool(parts.scheme or parts.netloc)


def test_nothing_is_loaded_from_the_network(site, pages):
    loaded = [(name, address) for name, page in pages.items() for address in page.loaded]
    for path in site.rglob("*"):
        if path.suffix in (".css", ".html", ".svg"):
            styles = re.findall(
                r"""(?:url\(|@import +["'])["']?([^"')]+)""", path.read_text(encoding="utf-8")
            )
            loaded += [(path.name, address) for address in styles]
    assert ("index.html", "_images/report.png") in loaded
    assert [(name, address) for name, address in loaded if is_remote(address)] == []


def test_every_link_leads_to_a_file_of_the_site_and_to_its_anchor(site, pages):
    broken = []
    for name, page in pages.items():
        for address in [*page.links, *page.loaded]:
            parts = urlsplit(address)
            if parts.scheme:
                continue
            target = site / name
            if parts.path:
                target = (target.parent / unquote(parts.path)).resolve()
            if not (target.is_file() and target.is_relative_to(site)):
                broken.append((name, address))
            elif parts.fragment:
                anchors = pages[target.relative_to(site).as_posix()].ids
                if unquote(parts.fragment) not in anchors:
                    broken.append((name, address))
    assert broken == []
    assert {"index.html#manual", "gallery/laws.html"} <= set(pages["new.html"].links)


def test_the_contents_follow_the_readme_and_then_take_other_pages(pages):
    listed = re.findall(r"^\| \[.*?\]\(docs/(\w+)\.md\)", README, re.MULTILINE)
    sidebar = re.findall(r'class="toctree-l1"><a [^>]*href="(\w+)\.html"', pages["index.html"].markup)
    assert sidebar[: len(listed)] == listed
    assert set(sidebar) == {"new", *(page.stem for page in (ROOT / "docs").glob("*.md"))}


def test_the_reference_has_every_public_name_and_command(pages, command):
    anchors = set().union(*(page.ids for name, page in pages.items() if name.startswith("reference/")))
    members = [
        "Law.sf",
        "Result.pvalue",
        "Result.to_dict",
        "Derivation.subs",
        "Criterion.moment",
        "Step.exact",
    ]
    assert [name for name in [*ha.__all__, *members, "newcomer"] if f"hypalgebra.{name}" not in anchors] == []
    assert "hypalgebra.Manova.append" not in anchors

    shown = text_of(pages["commands/index.html"].markup)
    assert "`" not in shown and "\\" not in shown
    for name in ("test", "power", "lattice"):
        section = shown.split(f"hypalgebra {name} ")[1].split("[OPTIONS]")[1]
        flags = set(re.findall(r"--[a-z-]+\b", command(name, "--help").out)) - {"--help"}
        assert flags and [flag for flag in flags if flag not in section] == []


def test_formulas_are_typeset(pages):
    for name in ("design", "formulas"):
        displayed = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8").count("\n$$\n") // 2
        assert pages[f"{name}.html"].markup.count('<div class="equation"><math') == displayed > 0
    docstring = pages["reference/other.html"].markup
    assert "|E|/|H| for x*, with Σ<sub>ij</sub> = ρ<sup>|i − j|</sup> and e<sup>−(a + b)/2</sup>" in docstring
    assert "in a^b and a_re." in text_of(docstring)
    assert "Σ<sub>ij</sub>" in pages["reference/index.html"].markup
    assert "T. Only the span" in pages["reference/structures.html"].markup
    assert "C. A. Coelho" in pages["reference/laws.html"].markup


def test_the_gallery_shows_each_example(pages):
    for script in EXAMPLES.glob("*.py"):
        page, source = pages[f"gallery/{script.stem}.html"], script.read_text(encoding="utf-8")
        title = ast.get_docstring(ast.parse(source)).splitlines()[0].removesuffix(".")
        assert title in text_of(pages["gallery/index.html"].markup)
        assert source.splitlines()[-1] in text_of(page.markup)
        assert any("_images/" in address for address in page.loaded)
    assert "0.70391746" in pages["gallery/block_symmetry.html"].markup  # the README's p-value
    assert "<mfrac>" in pages["gallery/derivation/derivation.html"].markup


@pytest.mark.parametrize(
    ("words", "expected"),
    [("reticulate", "r.html"), ("sample_size", "reference/power.html#hypalgebra.sample_size")],
)
def test_search_works_from_a_file(site, tmp_path, words, expected):
    flags = ["--headless", "--disable-gpu", "--no-first-run", f"--user-data-dir={tmp_path}"]
    flags += [
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium does not start as root otherwise.
    browser = program("chromium", "chromium-browser", "google-chrome")
    address = f"{(site / 'search.html').as_uri()}?q={words}"
    done = subprocess.run(
        [browser, *flags, "--virtual-time-budget=10000", "--dump-dom", address],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    results = re.search(r'<div id="search-results".*?</ul>', done.stdout, re.DOTALL)[0]
    assert expected in re.findall(r'href="([^"]*)"', results)


def test_a_broken_link_or_formula_fails_the_build(tmp_path):
    docs = copy_of_the_docs(tmp_path)
    for script in docs.glob("examples/*.py"):
        script.unlink()  # They take most of the time.
    (docs / "new.md").write_text("# New\n\n[A link](absent.md) and $\\gama$.\n", encoding="utf-8")
    done = build(tmp_path)
    assert done.returncode != 0
    assert "absent" in done.stderr and "unknown command: \\gama" in done.stderr


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("print(1)", "needs a docstring"),
        ('"""Title\n\nWords."""\n1 / 0', "ZeroDivisionError"),
        ('"""Title\n\nWords."""', "wrote no .png"),
    ],
)
def test_a_faulty_example_fails_the_build(tmp_path, script, message):
    (copy_of_the_docs(tmp_path) / "examples" / "a.py").write_text(script, encoding="utf-8")
    done = build(tmp_path)
    assert done.returncode != 0 and message in done.stderr
