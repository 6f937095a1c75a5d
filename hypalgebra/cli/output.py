"""Where the commands' text goes."""

import json
import math
import re
from pathlib import Path
from typing import Any

from .. import files
from ..errors import HypalgebraError
from ..inference.result import probability_text
from ..publishing.document import Table


def print_json(value: Any) -> None:
    """A p-value too small for a double keeps its digits in the text."""
    mark = "\0underflow:"

    def kept(item: Any) -> Any:
        if isinstance(item, list) and item and isinstance(item[0], dict):
            return list(map(kept, item))
        if not isinstance(item, dict):
            return item
        item = {name: kept(part) for name, part in item.items()}
        if -1e10 < item.get("log10_pvalue", 0) < -300:
            item["pvalue"] = mark + probability_text(item["log10_pvalue"])
        return {
            name: None if isinstance(x, float) and not math.isfinite(x) else x for name, x in item.items()
        }

    print(re.sub(r'(?<="pvalue": )"\\u0000underflow:([-+.e\d]+)"', r"\1", json.dumps(kept(value))))


def table_format(output: Path | None, stated: str | None) -> str:
    from ..publishing.content.tables import TABLE_FORMATS, format_named
    from ..publishing.reports import format_of

    if output and stated:
        files.writable(output)
    return format_named(stated) if stated else format_of(output, TABLE_FORMATS) if output else "txt"


def put_table(table: Table, output: Path | None, kind: str) -> None:
    from ..publishing.content.tables import written

    put(written(table, kind), output)


def put(text: str, output: Path | None) -> None:
    if output is None or str(output) == "-":
        print(text, end="")
    else:
        files.write(output, text)


def require_apart(inputs: list[Any], outputs: list[Path | None]) -> None:
    """An output must not take the place of an input, or of another output."""
    seen = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in seen:
            raise HypalgebraError(f"{path} is already in use in this command; write to another file")
        seen.add(path.resolve())
