"""Reads a text file however an editor or a spreadsheet has saved it."""

import codecs
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.files.sandbox import sandbox_reason

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unreadable(path: Path, error: OSError) -> InputError:
    reason = sandbox_reason(path) or f"{error.strerror}. Check the path and its permissions."
    return InputError(f"cannot read {quoted(path)}: {reason}")


def read_bytes(path: Path, largest_mb: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(largest_mb * 2**20 + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > largest_mb * 2**20:
        raise InputError(
            f"{quoted(path)} is larger than {largest_mb} MB, the limit for this kind of file. "
            "Check that it is the file you meant, or split it."
        )
    return data


def read_text(path: Path, largest_mb: int) -> str:
    return decoded(read_bytes(path, largest_mb), quoted(path))


def decoded(data: bytes, source: str) -> str:
    """A file's text, with every line ending as a newline."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Numbers and keys are ASCII, which the legacy code pages all share.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Save it as plain text or CSV.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every ASCII character.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return "utf-8"
