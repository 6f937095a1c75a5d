"""Users' TOML files, each of which states its format."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager

from ... import files
from ...errors import HypalgebraError, excerpt


def read_toml(path: files.PathLike, known_format: int) -> dict[str, object]:
    """A document whose first field gives its format, without that field."""
    text, guessed_encoding = files.decode(files.read_bytes(path))
    if guessed_encoding:
        raise HypalgebraError(f"{path}: a TOML file must be saved as UTF-8")
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise HypalgebraError(f"{path}: not valid TOML: {error}") from None
    version = document.pop("format", None)
    if type(version) is int and version == known_format:
        return document
    fault = "it is missing"
    if version is not None:
        fault = f"this release cannot read format {excerpt(version)}"
    raise HypalgebraError(
        f"{path}: field 'format': {fault}; the file must begin with format = {known_format}"
    )


@contextmanager
def blaming(file: str, entry: str, name: str) -> Iterator[None]:
    """Put the file, the entry and the name of its field in front of any error."""
    try:
        yield
    except HypalgebraError as error:
        raise HypalgebraError(f"{file}: {entry}, field {name!r}: {error}") from None
