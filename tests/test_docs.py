"""The examples in the README and the manual do what they show."""

import doctest
import re
import shlex
import shutil
import tomllib
from importlib import metadata

import pytest
from support import EXAMPLES, ROOT

import hypalgebra as ha

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def check_toml(block, workplace):
    """A scenario file is read. The structures and edges of a catalog file are used."""
    entries = tomllib.loads(block)
    assert entries["format"] == 1
    folder = workplace / "shown"
    folder.mkdir(exist_ok=True)
    (folder / "example.toml").write_text(block, encoding="utf-8")
    if "structure" not in entries and "edge" not in entries:
        assert ha.read_scenarios(folder / "example.toml")
    for structure in entries.get("structure", []):
        assert ha.derive(f"{structure['name']}(4)", catalog=folder).df > 0
    for edge in entries.get("edge", []):
        derivation = ha.derive(
            f"{edge['null']}(2)", edge["alternative"].replace("(p)", "(2)"), catalog=folder
        )
        assert [step.name for step in derivation.steps] == [edge["name"]]


LONG_PAGES = ("choosing.md", "tutorial.md")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in LONG_PAGES))
        for page in PAGES
    ],
)
def test_examples_and_links(page, workplace, command):
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif kind == "toml":
            check_toml(block, workplace)
        for line, shown in re.findall(r"^\$ hypalgebra (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            outcome = command(*shlex.split(line))
            assert outcome.status == (2 if shown.startswith("hypalgebra:") else 0), outcome.err
            printed = outcome.out + outcome.err
            assert doctest.OutputChecker().check_output(
                shown.replace("...\n", "..."), printed, doctest.ELLIPSIS
            ), printed
    for target, section in re.findall(r"[\w`.]\]\(([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        if section:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE
            )
            assert section in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    "call", re.findall(r"`(ha\..*?\))`", (ROOT / "docs" / "papers.md").read_text(encoding="utf-8"))
)
def test_each_published_test_is_one_line(call):
    found = eval(call, {"ha": ha})
    if isinstance(found, ha.Derivation):
        assert found.moment.has(ha.h)
    elif isinstance(found, ha.Law):
        assert 0.3 < found.sf(found.mean()) < 0.55
    else:
        assert len(found.blocks) == 6


@pytest.mark.parametrize(
    "line", re.findall(r"\| `(.*)` \|", (ROOT / "docs" / "classical.md").read_text(encoding="utf-8"))
)
def test_each_classical_test_is_one_line(line, command, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    outcome = command(*shlex.split(line))
    law = "p-value, simulated" if "--simulate" in line else "p-value, exact"
    assert (outcome.status, law in outcome.out) == (0, True), outcome.err


def test_the_commands_for_windows_are_those_for_other_systems():
    readme = PAGES[0].read_text(encoding="utf-8")
    translated = [
        line.replace("python3", "py").replace(" &&", ";").replace(".venv/bin/", ".\\.venv\\Scripts\\")
        for line in re.findall(r"^python3 .*", readme, re.MULTILINE)
    ]
    assert len(translated) == 2 and re.findall(r"^py .*", readme, re.MULTILINE) == translated


def test_the_citation_names_this_version():
    assert f"\nversion: {metadata.version('hypalgebra')}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )


@pytest.mark.slow
def test_the_notebook_runs(workplace):
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "tour.ipynb", 4)
    notebook = nbclient.execute(notebook, cwd=workplace / "docs" / "examples", timeout=300)
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert sum("<math" in data.get("text/html", "") for data in shown) >= 2
    assert any("image/png" in data for data in shown)
