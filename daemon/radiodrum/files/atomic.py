"""Writes a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from radiodrum.errors import InputError, RadiodrumError, quoted


def _scratch_beside(path: Path) -> tuple[Path, Path]:
    """The file that `path` leads to, so that a link stays a link, and a new one beside it."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{quoted(path)} is not an ordinary file. Give the name of a file.")
        scratch = target.with_name(f".{secrets.token_hex(4)}.partial")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(exist_ok=False)
    except OSError as error:
        reason = "its folder is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"cannot write {quoted(path)}: {reason}. Choose a folder that you can write to."
        ) from None
    return target, scratch


def check_writable(path: Path) -> None:
    """Fails now, and not after the work."""
    _scratch_beside(path)[1].unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` if the block succeeds."""
    target, scratch = _scratch_beside(path)
    try:
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise RadiodrumError(
            f"cannot write {quoted(path)}: {error.strerror}. Any earlier file is untouched; "
            "free some space or choose another folder."
        ) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
