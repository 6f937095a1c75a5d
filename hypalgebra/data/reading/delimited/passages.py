"""A text file as passages: runs of whole lines in UTF-8, each of which ends in a line feed alone."""

import codecs
from collections.abc import Iterable, Iterator
from typing import IO

from .... import limits
from ....errors import HypalgebraError
from ..columns.vectors import slices

# The first and last lines are the least regular, and a passage with an odd line in it is read slowly.
# So passages grow from a small first one, and the last is small again.
SHORTEST_BYTES = 1 << 14
LONGEST_BYTES = 1 << 22

_DOS_END_OF_FILE = b"\x1a"


def passages_of(file: IO[bytes], encoding: str, is_guess: bool) -> Iterator[bytes]:
    """From the start of the file. Bytes that are no text raise `UnicodeError`, unless that `is_guess`."""
    file.seek(0)
    return _cut(_in_utf8(_chunks(file), encoding, "replace" if is_guess else "strict"))


def passages_in(text: str) -> Iterator[bytes]:
    return _cut(text[part].encode(errors="replace") for part in slices(len(text), SHORTEST_BYTES))


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    size = SHORTEST_BYTES
    while chunk := file.read(size):
        yield chunk
        size = min(2 * size, LONGEST_BYTES)


def _in_utf8(chunks: Iterable[bytes], encoding: str, errors: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    is_utf8 = codecs.lookup(encoding).name in ("utf-8", "utf-8-sig")
    is_first = True
    for chunk in chunks:
        has_part_of_a_letter = bool(decoder.getstate()[0])
        if is_utf8 and not is_first and not has_part_of_a_letter and chunk.isascii():
            yield chunk
            continue
        text = decoder.decode(chunk)
        yield (text.lstrip("\ufeff") if is_first else text).encode(errors="replace")
        is_first = False
    yield decoder.decode(b"", final=True).encode(errors="replace")


def _cut(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        # The last lines of each chunk wait, since they may be the file's. So does half of a CR LF.
        early = max(len(chunk) - SHORTEST_BYTES // 2, 0)
        stop = chunk.rfind(b"\n", 0, early) + 1 or chunk.rfind(b"\r", 0, max(early - 1, 0)) + 1
        if stop:
            yield _with_line_feeds(b"".join([rest, memoryview(chunk)[:stop]]))
            rest = b""
        rest += chunk[stop:]
        if len(rest) > limits.LINE_BYTES:
            raise HypalgebraError(f"a line of the file is longer than {limits.LINE_BYTES:,} bytes")
    yield _with_line_feeds(rest).removesuffix(_DOS_END_OF_FILE) + b"\n"


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
