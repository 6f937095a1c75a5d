"""The one place that reads users' text files and writes results."""

import codecs
import os
import tempfile
from pathlib import Path

from .errors import HypalgebraError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise HypalgebraError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if not encoding and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff"), None
    except LookupError:
        raise HypalgebraError(f"there is no text encoding called {encoding!r}") from None
    except ValueError:
        if encoding:
            raise HypalgebraError(f"the file is not text in {encoding}; set --encoding") from None
    guess = _guess(content)
    return content.decode(guess, errors="replace"), guess


def _guess(content: bytes) -> str:
    """Windows-1252 where its letters come singly among ASCII ones, as in Western languages."""
    sample = content[:1_000_000]
    crowded = any(len(word) > 2 and min(word) > 127 for word in sample.replace(b",", b" ").split()[:5000])
    if not crowded and "\ufffd" not in sample.decode("cp1252", errors="replace"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def writable(path: PathLike) -> Path:
    """Fail before the work, not after it."""
    target = Path(path)
    if target.is_dir() or not target.resolve().parent.is_dir():
        reason = "it is a folder" if target.is_dir() else "its folder does not exist"
        raise HypalgebraError(f"cannot write {path}: {reason}")
    return target


def write(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or leave what was there."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        target = writable(path)
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A device or a pipe cannot be replaced.
            return
        target = target.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".hypalgebra-") as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise HypalgebraError(f"cannot write {path}: {error.strerror}") from None
