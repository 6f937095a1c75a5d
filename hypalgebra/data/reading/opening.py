"""Open a data file so that it can be read twice, even if it is packed or comes down a pipe."""

import gzip
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, cast

from ... import files, limits
from ...errors import HypalgebraError
from .columns.vectors import no_room

_GZIP_START = b"\x1f\x8b"
_PIPED_IN_MEMORY = 1 << 24  # bytes; more go to a temporary file


@contextmanager
def opened(path: files.PathLike) -> Iterator[IO[bytes]]:
    """A fault in reading it, within the block too, becomes an error that names the cause."""
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(files.for_reading(path))
            if path == "-" or not file.seekable():
                file = _copied(file, stack.enter_context(tempfile.SpooledTemporaryFile(_PIPED_IN_MEMORY)))
            if start_of(file, len(_GZIP_START)) == _GZIP_START:
                file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb")))
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise HypalgebraError(f"cannot unpack the gzip file: {error}") from None
    except OSError as error:
        raise HypalgebraError(f"cannot read {path}: {error.strerror or error}") from None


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
    return isinstance(file, gzip.GzipFile)


def content_of(file: IO[bytes]) -> bytes:
    """All of it, for the kinds of file that are not read in pieces."""
    if not is_packed(file):
        return start_of(file, -1)
    content = start_of(file, limits.UNPACKED_BYTES + 1)
    if len(content) > limits.UNPACKED_BYTES:
        raise HypalgebraError(
            f"a gzip file that is not text may hold {limits.UNPACKED_BYTES:,} bytes; unpack this one first"
        )
    return content
