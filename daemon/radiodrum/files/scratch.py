"""Scratch files, and clearing away those of a writer that was killed.

Each has an empty file beside it, which its writer keeps locked. The kernel lets go of the lock
however the writer ends. The scratch file is not locked itself, since on a Windows share that would
shut out the library that writes it.
"""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LOCKS = f".radiodrum-{'[0-9a-f]' * 16}.lock"


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """A new, empty file. It is removed at the end, unless it has been given another name."""
    lock = folder / f".radiodrum-{secrets.token_hex(8)}.lock"
    with lock.open("xb") as held:
        try:
            with suppress(OSError):  # where there are no locks, nothing is taken for abandoned
                fcntl.flock(held, fcntl.LOCK_EX)
            _scratch_of(lock).touch(exist_ok=False)
            yield _scratch_of(lock)
        finally:
            _remove(lock)


def remove_abandoned(folder: Path) -> None:
    with suppress(OSError):
        for lock in folder.glob(_LOCKS):
            with suppress(OSError), open(lock, "r+b", opener=_without_following) as held:
                fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
                _remove(lock)


def _without_following(name: str, flags: int) -> int:
    return os.open(name, flags | os.O_NOFOLLOW)


def _scratch_of(lock: Path) -> Path:
    return lock.with_suffix(".partial")


def _remove(lock: Path) -> None:
    """If the disk refuses, the lock stays too, and a later writer tries again."""
    with suppress(OSError):
        _scratch_of(lock).unlink(missing_ok=True)
        lock.unlink(missing_ok=True)
