"""The one place that reads users' text files and writes results."""

import codecs
import os
import re
import secrets
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from .errors import HypalgebraError, argument
from .notices import Kind, Notice, notice

PathLike = str | os.PathLike[str]

_Read = TypeVar("_Read")

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it must be tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# How much of a file is looked at, so that a large one takes no longer.
_BYTES_FOR_UTF16 = 4096
BYTES_FOR_A_GUESS = 1_000_000
_WORDS_FOR_A_GUESS = 5000

_USUAL_ENCODINGS = re.compile(r"cp(125\d|874|866|932|949|950)|gb.*|big5.*|koi8_r|(shift|euc)_.*")
_LAST_ASCII = 127
_BETWEEN_WORDS = re.compile(rb"[\d\s.,;+-]+")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")

_FOLDERS_OF_DESCRIPTORS = ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd")
_MOST_LINKS = 40  # that the system follows in one name


class Decoded(NamedTuple):
    text: str
    guessed_encoding: str | None  # None where the encoding was stated or is sure

    def notices(self) -> list[Notice]:
        """What the reader of a data file says of a guess."""
        if self.guessed_encoding is None:
            return []
        return [notice(Kind.GUESSED_ENCODING, encoding=self.guessed_encoding)]


def for_reading(path: PathLike) -> BinaryIO:
    """The file, opened, or an error that names it and the cause."""
    try:
        return Path(path).open("rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: PathLike, error: Exception) -> HypalgebraError:
    return HypalgebraError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """The text, in the encoding that `in_its_encoding` finds."""

    def read(name: str, is_guess: bool) -> Decoded:
        text = content.decode(name, "replace" if is_guess else "strict").lstrip("\ufeff")
        return Decoded(text, name if is_guess else None)

    return in_its_encoding(read, content[:BYTES_FOR_A_GUESS], encoding)


def in_its_encoding(read: Callable[[str, bool], _Read], start: bytes, stated: str | None) -> _Read:
    """Read a text in the stated encoding, or the one that its `start` shows, or UTF-8, or else by a guess.

    `read` takes an encoding and whether that is a guess. If not, it raises `UnicodeError` where it fails.
    """
    encoding = stated or _evident_encoding(start)
    try:
        b"text".decode(encoding or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise HypalgebraError(f"there is no text encoding called {encoding!r}") from None
    try:
        return read(encoding or "utf-8", False)
    except UnicodeError:
        if stated:
            raise HypalgebraError(f"the file is not text in {encoding}; set {argument('encoding')}") from None
        if encoding:
            raise HypalgebraError(f"the file begins as text in {encoding}, but is not text in it") from None
    return read(_guessed_encoding(start), True)


def _evident_encoding(content: bytes) -> str | None:
    """By a byte-order mark, or by the zeros that UTF-16 puts beside each digit and Latin letter."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_BYTES_FOR_UTF16]
    if head.count(0) <= len(head) // 4:
        return None
    if head[1::2].count(0) > head[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _guessed_encoding(sample: bytes) -> str:
    """Western text is tried first, because a table has too few letters for a sure guess by statistics."""
    if _looks_western(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Numbers and repeated labels would drown the few words that tell the script.
    words = dict.fromkeys(_BETWEEN_WORDS.split(sample))
    found = from_bytes(b" ".join(words))
    # A few words fit many rare code pages as well as they fit a usual one.
    best = next((match for match in found if _USUAL_ENCODINGS.fullmatch(match.encoding)), found.best())
    if best is None:
        return "latin-1"  # It gives every byte a meaning.
    return best.encoding


def _looks_western(sample: bytes) -> bool:
    """Western languages have accented letters among ASCII ones. Other scripts make whole words of theirs."""
    words = _WORD.findall(sample)[:_WORDS_FOR_A_GUESS]
    if any(len(word) > 2 and min(word) > _LAST_ASCII for word in words):
        return False
    return "\ufffd" not in sample.decode("cp1252", errors="replace")


def writable(path: PathLike) -> Path:
    """Check the place for a result, so that a long job fails before the work and not after it."""
    target = Path(path)
    if target.is_dir():
        raise HypalgebraError(f"cannot write {path}: it is a folder")
    if not target.resolve().parent.is_dir():
        raise HypalgebraError(f"cannot write {path}: its folder does not exist")
    return target


def write(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or leave what was there. Text is written as UTF-8."""
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    with writing(path) as file:
        file.write(content)


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of what was at the path, if the block ends well."""
    try:
        with _opened(writable(path)) as file:
            yield file
    except OSError as error:
        raise HypalgebraError(f"cannot write {path}: {error.strerror}") from None


def _opened(target: Path) -> AbstractContextManager[BinaryIO]:
    descriptor = _descriptor_named(target)
    if descriptor is not None:
        # Whoever opened it chose whether to append, and what has been printed must come first.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        return open(descriptor, "wb", closefd=False)
    if target.exists() and not target.is_file():
        return target.open("wb")  # A device or a pipe cannot be replaced.
    return _replacing(target.resolve())


def _descriptor_named(target: Path) -> int | None:
    """The open file of this process for which a name such as /dev/stdout stands, through any links."""
    folders = {Path(folder).resolve() for folder in _FOLDERS_OF_DESCRIPTORS}
    for _ in range(_MOST_LINKS):
        if target.name.isdecimal() and target.parent.resolve() in folders and target.exists():
            return int(target.name)
        if not target.is_symlink():
            break
        target = target.parent / target.readlink()
    return None


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    """The draft is made beside the target, since a file moves in one step only within its file system.

    It is an ordinary new file, so it gets that folder's permissions. On Windows, one from a private temporary
    folder would keep those of that.
    """
    draft = target.with_name(f".hypalgebra-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)  # before it holds anything that others must not read
            yield file
        draft.replace(target)
    finally:
        if draft.exists():
            draft.chmod(stat.S_IWRITE)  # Windows does not delete a read-only file.
            draft.unlink()
