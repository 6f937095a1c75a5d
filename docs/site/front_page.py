"""The README as the front page, and the table of contents."""

import re
from pathlib import Path

from generated import contents, write_page
from sphinx.application import Sphinx

_BEYOND_THE_MANUAL = """\
The [gallery](gallery/index.myst) shows whole examples with their pictures. The reference has every
[function and class](reference/index.rst), and every [command](commands/index.myst)."""


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_front_page)


def _write_front_page(app: Sphinx) -> None:
    docs = Path(app.srcdir)
    readme = (docs.parent / "README.md").read_text(encoding="utf-8")
    blocks = [
        re.sub(r"(?<=\]\()[^)]+(?=\))", _as_seen_from_docs, readme),
        _BEYOND_THE_MANUAL,
        contents(_manual(readme, docs), "Manual"),
        contents(["gallery/index"], "Examples"),
        contents(["reference/index", "commands/index"], "Reference"),
    ]
    write_page(docs / "index.myst", blocks)


def _as_seen_from_docs(link: re.Match[str]) -> str:
    """The front page lies one folder below the README."""
    target = link[0]
    if target.startswith("docs/"):
        return target.removeprefix("docs/")
    if target.startswith("#") or ":" in target:
        return target
    return f"path:../{target}"  # a file to download, even if it is Markdown


def _manual(readme: str, docs: Path) -> list[str]:
    """The pages of the README's table, in its order and by its names, and then any that it lacks."""
    rows = re.findall(r"^\| \[(.+?)\]\(docs/([\w-]+)\.md\)", readme, re.MULTILINE)
    listed = {page: f"{title} <{page}>" for title, page in rows}
    others = [path.stem for path in sorted(docs.glob("*.md")) if path.stem not in listed]
    return [*listed.values(), *others]
