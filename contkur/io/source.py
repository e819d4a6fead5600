"""From a path to its bytes and its text, within the limit on size."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from contkur.errors import InputError
from contkur.limits import check_file_size
from contkur.network.assumptions import warn_user

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def as_path(path: PathLike) -> Path:
    """Check that `path` can name a file, and expand a leading tilde."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"expected the path of a file, not {path!r:.60}")
    return Path(os.path.expanduser(path))


def reason(error: BaseException) -> str:
    """Return the cause of a library's or the system's error as one short line."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return " ".join(str(error).split())[:200] or type(error).__name__


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the name of the file in front of each InputError, and keep that to one line."""
    try:
        yield
    except (InputError, MemoryError) as error:
        name = "standard input" if str(path) == "-" else f"{path!s:.300}"
        cause = error if isinstance(error, InputError) else "too little memory to read it"
        raise InputError(" ".join(f"{name}: {cause}".splitlines())) from error.__cause__


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Turn whatever a library's parser raises on a damaged file into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = reason(error) + " is missing or not known" * isinstance(error, KeyError)
        raise InputError(f"cannot be read as {what}: {cause}") from error


def read_bytes(path: PathLike) -> bytes:
    """Return the content of a file, or of standard input for ``"-"``."""
    try:
        if str(path) == "-":
            if sys.stdin is None:
                raise InputError("it is closed")
            if not hasattr(sys.stdin, "buffer"):
                return sys.stdin.read().encode()
            return _read_stream(sys.stdin.buffer)
        if as_path(path).is_dir():
            raise InputError("this is a directory; give a file")
        with as_path(path).open("rb") as file:
            check_file_size(os.fstat(file.fileno()).st_size)
            return _read_stream(file)
    except OSError as error:
        raise InputError(reason(error)) from error


def _read_stream(stream: BinaryIO) -> bytes:
    """Read in pieces, since a pipe does not tell its size."""
    pieces, size = [], 0
    while piece := stream.read(2**22):
        size += len(piece)
        check_file_size(size)
        pieces.append(piece)
    return b"".join(pieces)


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zeros of UTF-16, show."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > max(len(head) / 4, 4 * head[1 - start :: 2].count(0)):
            return encoding
    return None


def decode(content: bytes, encoding: str | None, *, labels: bool = True) -> str:
    """Return the text with plain newlines. Pass ``labels=False`` if only numbers matter."""
    stated = marked_encoding(content) or encoding
    try:
        text = content.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if stated:
            raise InputError(
                f"the text is not valid {stated} ({reason(error)}); check encoding= or --encoding"
            ) from None
        text = content.decode("cp1252", errors="replace")
        if labels and "\0" not in text:
            _check_western(content)
    if "\0" in text:
        raise InputError("this is binary data, not text or a format that contkur reads")
    # Old DOS programs end a file with Ctrl-Z; Python's csv module on Windows doubles the CR.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _check_western(content: bytes) -> None:
    """Accept Windows-1252 with a warning, unless the bytes speak against it."""
    remedy = "name its code page with encoding= or --encoding"
    # Western words have few accents in a row, and those hardly ever form valid UTF-8.
    if re.search(rb"[\x80-\xff]{5}", content) or not content.decode(errors="ignore").isascii():
        raise InputError(
            f"the text is damaged UTF-8, or in a code page that it does not state; {remedy}"
        )
    warn_user(f"the file is not UTF-8 and was read as Windows-1252; if labels look wrong, {remedy}")


def refuse_entities(xml: bytes) -> None:
    """Refuse XML with entities of its own, which can expand a few bytes into gigabytes."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise InputError("XML entity declarations are not accepted; save the file without them")
