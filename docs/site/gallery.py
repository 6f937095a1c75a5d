"""The gallery: each docs/examples/*.py is run, and gets a page with its code, its output and its pictures.

A script's docstring is a title, and then paragraphs in Markdown. It writes at least one picture (.png or
.svg) into the current directory, and may write reports (.html) too.
"""

import ast
import html
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from generated import contents, empty_folder, fenced, write_page
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

_MOST_SECONDS = 600
_INTRODUCTION = """\
Each example is a script in `docs/examples`. It runs from any directory, and writes its pictures there.
What you see here was made when the site was built."""


class Example(NamedTuple):
    name: str
    title: str
    description: str
    code: str
    printed: str
    pictures: list[str]  # as paths from the gallery's folder, and so are the reports
    reports: list[str]


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_gallery)


def _write_gallery(app: Sphinx) -> None:
    docs = Path(app.srcdir)
    gallery = empty_folder(docs / "gallery")
    examples = [run_example(script, gallery) for script in sorted(docs.glob("examples/*.py"))]
    for example in examples:
        write_page(gallery / f"{example.name}.myst", _page(example))
        for report in example.reports:
            copy = Path(app.outdir) / "gallery" / report
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(gallery / report, copy)
    cards = fenced("{container} cards", "\n\n".join(map(_card, examples)))
    names = [example.name for example in examples]
    write_page(gallery / "index.myst", ["# Gallery", _INTRODUCTION, cards, contents(names)])


def run_example(script: Path, gallery: Path) -> Example:
    """Run it as a user would, in a folder of its own."""
    source = script.read_text(encoding="utf-8")
    module = ast.parse(source)
    title, _, description = (ast.get_docstring(module) or "").partition("\n")
    if not description:
        raise ExtensionError(f"{script} needs a docstring with a title and a paragraph")
    below_docstring = source.splitlines()[module.body[0].end_lineno :]

    folder = empty_folder(gallery / script.stem)
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", script],
        cwd=folder,
        env={**os.environ, "PYTHONUTF8": "1", "MPLBACKEND": "agg"},
        capture_output=True,
        encoding="utf-8",
        timeout=_MOST_SECONDS,
    )
    if done.returncode:
        raise ExtensionError(f"{script} failed:\n{done.stderr}")
    written = [path.relative_to(gallery).as_posix() for path in sorted(folder.iterdir())]
    pictures = [name for name in written if name.endswith((".png", ".svg"))]
    if not pictures:
        raise ExtensionError(f"{script} wrote no .png or .svg file into the current directory")
    return Example(
        name=script.stem,
        title=title.removesuffix("."),
        description=description.strip(),
        code="\n".join(below_docstring).strip(),
        printed=done.stdout,
        pictures=pictures,
        reports=[name for name in written if name.endswith(".html")],
    )


def _page(example: Example) -> list[str]:
    blocks = [f"# {example.title}", example.description]
    blocks += [f"![{example.title}]({picture})" for picture in example.pictures]
    blocks += ["## Code", f"Run it with `python docs/examples/{example.name}.py`."]
    blocks.append(fenced("python", example.code))
    if example.printed:
        blocks += ["## Output", fenced("text", example.printed)]
    for report in map(html.escape, example.reports):
        blocks += [
            "## Report",
            f'<p>It is also <a href="{report}">a page of its own</a>.</p>',
            f'<iframe class="report" src="{report}" title="The report that the script wrote"></iframe>',
        ]
    return blocks


def _card(example: Example) -> str:
    page = f"{example.name}.myst"
    first_sentence = re.split(r"(?<=[.?])\s", example.description)[0]
    blocks = [
        f"[![{example.title}]({example.pictures[0]})]({page})",
        f"**[{example.title}]({page})**",
        first_sentence,
    ]
    return fenced("{container} card", "\n\n".join(blocks))
