"""The examples in the README and the manual do what they show."""

import doctest
import re
import shlex
import shutil
import tomllib

import pytest
from support import EXAMPLES, ROOT

import hypalgebra as ha

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, workplace, command):
    text, names = page.read_text(encoding="utf-8"), {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif kind == "toml":
            (workplace / "example.toml").write_text(block, encoding="utf-8")
            assert tomllib.loads(block)["format"] == 1 and ha.read_scenarios("example.toml")
        for line, shown in re.findall(r"^\$ hypalgebra (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            outcome = command(*shlex.split(line))
            assert outcome.status == (2 if shown.startswith("hypalgebra:") else 0), outcome.err
            printed = outcome.out + outcome.err
            assert doctest.OutputChecker().check_output(
                shown.replace("...\n", "..."), printed, doctest.ELLIPSIS
            ), printed
    for target in re.findall(r"\w\]\(([^)]+)\)", text):
        assert (page.parent / target).exists()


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


@pytest.mark.slow
def test_the_notebook_runs(workplace):
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "tour.ipynb", 4)
    notebook = nbclient.execute(notebook, cwd=workplace / "docs" / "examples", timeout=300)
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert sum("<math" in data.get("text/html", "") for data in shown) >= 2
    assert any("image/png" in data for data in shown)
