"""Reads a text file however an editor or a spreadsheet has saved it."""

import codecs
import io
import logging
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from radiodrum.errors import InputError, quoted
from radiodrum.system.sandbox import sandbox_reason

HEAD_BYTES = 4096
LONGEST_LINE = 100_000
_MB = 2**20
_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = "cp1252"  # numbers and keys are ASCII, which the legacy code pages all share
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")

log = logging.getLogger(__name__)


def unreadable(path: Path, error: OSError) -> InputError:
    reason = sandbox_reason(path) or f"{error.strerror}. Check the path and its permissions."
    return InputError(f"cannot read {quoted(path)}: {reason}")


@contextmanager
def _opened(path: Path, largest_mb: int) -> Iterator[IO[bytes]]:
    """Refuses a large file unread. A pipe has no size, so it is first copied, up to the limit."""

    def check(size: int) -> None:
        if size > largest_mb * _MB:
            raise InputError(
                f"{quoted(path)} is larger than {largest_mb} MB, the limit for this kind of file. "
                "Check that it is the file you meant, or split it."
            )

    try:
        with path.open("rb") as file:
            if stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
                check(status.st_size)
                yield file
                return
            with SpooledTemporaryFile(_MB) as copy:
                while copy.write(file.read(_MB)):
                    check(copy.tell())
                copy.seek(0)
                yield copy
    except OSError as error:
        raise unreadable(path, error) from None


def read_bytes(path: Path, largest_mb: int) -> bytes:
    with _opened(path, largest_mb) as file:
        return file.read()


def read_text(path: Path, largest_mb: int) -> str:
    return decoded(read_bytes(path, largest_mb), quoted(path))


def read_lines(path: Path, largest_mb: int) -> Iterator[str]:
    """Each with its newline. This is for tables of numbers, so a guessed encoding is no matter."""
    with _opened(path, largest_mb) as file:
        encoding = _likely_encoding(file.read(_MB))
        file.seek(0)
        source = quoted(path)
        with io.TextIOWrapper(file, encoding, "replace") as text:
            while line := text.readline(LONGEST_LINE + 2):
                line = _plain(line, source)
                if len(line.removesuffix("\n")) > LONGEST_LINE:
                    raise InputError(
                        f"{source} has a line of over {LONGEST_LINE} characters. "
                        "Give a row to a line."
                    )
                yield line


def decoded(data: bytes, source: str) -> str:
    """A file's text, with every line ending as a newline."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = _plain(data.decode(_LEGACY, "replace"), source)
        _warn_of_the_guess(text, source)
    return _plain(text, source).replace("\r\n", "\n").replace("\r", "\n")


def is_text(head: bytes) -> bool:
    return not _CONTROL.search(head.decode(_likely_encoding(head), "replace"))


def _plain(text: str, source: str) -> str:
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Save it as plain text or CSV.")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _warn_of_the_guess(text: str, source: str) -> None:
    """Shows a line that depends on the guess, and if possible one that is not a comment."""
    guessed = [
        (n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if not line.isascii()
    ]
    number, line = min(guessed or [(1, "")], key=lambda each: each[1].startswith("#"))
    log.warning(
        "%s is not in UTF-8, so Windows-1252 was assumed, and line %d was read as %s. "
        "If that is wrong, save the file as UTF-8.",
        source,
        number,
        quoted(line, 60),
    )


def _likely_encoding(head: bytes) -> str:
    try:
        codecs.getincrementaldecoder(encoding := _encoding(head))().decode(head)
    except UnicodeError:
        return _LEGACY
    return encoding


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every ASCII character.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return "utf-8"
