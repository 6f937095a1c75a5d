"""What the extensions that write pages have in common. Git ignores those pages."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path


def empty_folder(path: Path) -> Path:
    """Emptied first, so that no page outlives the example or the name that it was made from."""
    if path.exists():
        shutil.rmtree(path)
    path.mkdir(parents=True)
    return path


def write_page(path: Path, blocks: Iterable[str]) -> None:
    path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def fenced(kind: str, text: str) -> str:
    """A Markdown block of code, or a directive. Its fence is longer than any inside it."""
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}{kind}\n{text.rstrip()}\n{fence}"


def contents(entries: Iterable[str], caption: str | None = None) -> str:
    """These pages, in the sidebar."""
    options = [":hidden:"]
    if caption:
        options.append(f":caption: {caption}")
    return fenced("{toctree}", "\n".join([*options, "", *entries]))
