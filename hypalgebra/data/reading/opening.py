"""Open a data file so that it can be read twice, even if it is packed or comes down a pipe."""

import gzip
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, cast

from ... import files, limits
from ...errors import HypalgebraError, listing
from .columns.vectors import no_room

_GZIP_START = b"\x1f\x8b"
_ZIP_START = b"PK\x03\x04"
_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml"}
_ATTEMPTS = {".npz": "unpack the .npz file", ".zip": "unpack the zip archive"}
_PIPED_IN_MEMORY = 1 << 24  # bytes; more go to a temporary file


@contextmanager
def opened(path: files.PathLike) -> Iterator[IO[bytes]]:
    """A fault in reading it, within the block too, becomes an error that names the cause."""
    attempt = _ATTEMPTS.get(PurePath(path).suffix.lower(), "read the spreadsheet or zip archive")
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(files.for_reading(path))
            if path == "-" or not file.seekable():
                file = _copied(file, stack.enter_context(tempfile.SpooledTemporaryFile(_PIPED_IN_MEMORY)))
            if start_of(file, len(_GZIP_START)) == _GZIP_START:
                file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb")))
                attempt = "unpack the gzip file"
            elif start_of(file, len(_ZIP_START)) == _ZIP_START:
                file = _only_member(file, stack)
            yield file
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise HypalgebraError(f"cannot {attempt}: {error}") from None
    except OSError as error:
        raise HypalgebraError(f"cannot read {path}: {error.strerror or error}") from None


def _only_member(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """The one file in a zip archive, or the one array in a .npz. A workbook is left as it is."""
    archive = stack.enter_context(zipfile.ZipFile(file))
    names = [name for name in archive.namelist() if not name.endswith("/") and PurePath(name).name[:1] != "."]
    if not _OF_A_WORKBOOK.isdisjoint(names):
        return file
    if len(names) != 1:
        kind = ".npz file" if all(name.endswith(".npy") for name in names) else "zip archive"
        raise HypalgebraError(
            f"the {kind} must hold one table, but has {listing(map(repr, names)) or 'none'}"
        )
    try:
        return stack.enter_context(archive.open(names[0]))
    except RuntimeError as error:  # It has a password, or an unknown method.
        raise zipfile.BadZipFile(str(error)) from None


def _copied(source: IO[bytes], copy: IO[bytes]) -> IO[bytes]:
    try:
        shutil.copyfileobj(source, copy)
    except OSError as error:
        raise no_room(error) from None
    return copy


def start_of(file: IO[bytes], size: int) -> bytes:
    """Its first bytes. It is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def is_packed(file: IO[bytes]) -> bool:
    return isinstance(file, gzip.GzipFile | zipfile.ZipExtFile)


def content_of(file: IO[bytes]) -> bytes:
    """All of it, for the kinds of file that are not read in pieces."""
    if not is_packed(file):
        return start_of(file, -1)
    content = start_of(file, limits.UNPACKED_BYTES + 1)
    if len(content) > limits.UNPACKED_BYTES:
        raise HypalgebraError(
            f"a packed file that is not text may hold {limits.UNPACKED_BYTES:,} bytes; unpack this one first"
        )
    return content
