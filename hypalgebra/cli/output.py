"""Where the commands' text goes, and in which format."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from .. import files
from ..errors import HypalgebraError
from ..inference import is_tiny, probability_text
from ..publishing import TABLE_FORMATS, Table, format_named, format_of, written

TEXT_FORMAT = "txt"
_STANDARD_OUTPUT = "-"


def print_json(value: object) -> None:
    """On one line. A p-value too small for a double keeps its digits, and NaN and infinity become null.

    >>> print_json([{"pvalue": 0.0, "log10_pvalue": -400.0, "w": math.inf}])
    [{"pvalue": 1e-400, "log10_pvalue": -400.0, "w": null}]
    """
    print(_as_json(value))


def _as_json(value: object) -> str:
    if isinstance(value, dict):
        return _as_json_object(value)
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[" + ", ".join(map(_as_json, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return "null"
    return json.dumps(value)


def _as_json_object(fields: Mapping[str, object]) -> str:
    """JSON allows a number of any size, but `json.dumps` can write only what a double holds."""
    texts = {name: _as_json(value) for name, value in fields.items()}
    log10_pvalue = fields.get("log10_pvalue")
    if isinstance(log10_pvalue, float) and is_tiny(log10_pvalue):
        texts["pvalue"] = probability_text(log10_pvalue)
    members = [f"{json.dumps(name)}: {text}" for name, text in texts.items()]
    return "{" + ", ".join(members) + "}"


def table_format(output: Path | None, stated: str | None) -> str:
    """That of --format, or else of the file's ending, or else text. It checks the file before any work."""
    if stated:
        if output:
            files.writable(output)
        return format_named(stated)
    if output and not output.suffix:
        raise HypalgebraError(f"the name {output} has no ending to tell the format by; set --format")
    if output:
        return format_of(output, TABLE_FORMATS)
    return TEXT_FORMAT


def put_table(table: Table, output: Path | None, kind: str) -> None:
    """`kind` is what `table_format` gave."""
    put(written(table, kind), output)


def put(text: str, output: Path | None) -> None:
    """Into the file, or onto standard output if there is none or its name is -."""
    if output is None or str(output) == _STANDARD_OUTPUT:
        print(text, end="")
    else:
        files.write(output, text)


def require_apart(inputs: Iterable[files.PathLike | None], outputs: Iterable[Path | None]) -> None:
    """An output must not take the place of an input, or of another output. None is a flag not given."""
    in_use = {Path(path).resolve() for path in inputs if path}
    for path in outputs:
        if path is None:
            continue
        if path.resolve() in in_use:
            raise HypalgebraError(f"{path} is already in use in this command; write to another file")
        in_use.add(path.resolve())
