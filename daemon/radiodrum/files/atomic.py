"""Writes a file, or several together, whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.files.scratch import remove_abandoned, scratch_file
from radiodrum.system.sandbox import sandbox_reason


@dataclass
class _Results:
    inputs: list[Path]
    written: dict[Path, Path] = field(default_factory=dict)  # each scratch file, and its target
    scratch_files: ExitStack = field(default_factory=ExitStack)


_pending: ContextVar[_Results | None] = ContextVar("pending", default=None)


@contextmanager
def all_or_none(inputs: Iterable[Path | str | None]) -> Iterator[None]:
    """What is written inside appears only if the block succeeds, and replaces no input."""
    results = _Results([Path(each) for each in inputs if each])
    token = _pending.set(results)
    try:
        yield
        for scratch, target in results.written.items():
            with _explaining(target):
                scratch.replace(target)
    finally:
        _pending.reset(token)
        results.scratch_files.close()


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RadiodrumError(
            f"cannot write {quoted(path)}: {error.strerror}. Any earlier file is untouched; "
            "free some space or choose another folder."
        ) from None


def _is_an_input(target: Path) -> bool:
    results = _pending.get()
    inputs = results.inputs if results and target.exists() else []
    return any(each.exists() and each.samefile(target) for each in inputs)


def _scratch_beside(path: Path, files: ExitStack) -> tuple[Path, Path]:
    """The file that `path` leads to, so that a link stays a link, and a scratch file beside it."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{quoted(path)} is not an ordinary file. Give the name of a file.")
        if _is_an_input(target):
            raise InputError(
                f"the result {quoted(path)} would replace a file that this command reads. "
                "Give another --out."
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        remove_abandoned(target.parent)
        scratch = files.enter_context(scratch_file(target.parent))
    except OSError as error:
        reason = "its folder is a file" if isinstance(error, FileExistsError) else error.strerror
        told = sandbox_reason(path, error) or f"{reason}. Choose a folder that you can write to."
        raise InputError(f"cannot write {quoted(path)}: {told}") from None
    return target, scratch


def check_writable(path: Path) -> None:
    """Lets a command fail before its work, and not after."""
    with ExitStack() as files:
        _scratch_beside(path, files)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` if the block succeeds."""
    if (results := _pending.get()) is None:
        with all_or_none([]), replacing(path) as scratch:
            yield scratch
        return
    target, scratch = _scratch_beside(path, results.scratch_files)
    with _explaining(path):
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
    results.written[scratch] = target


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
