"""Names the files of recordings, so that none is ever written over."""

import os
import time
from itertools import count
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.system.sandbox import sandbox_reason


def check_new_recording(path: Path) -> None:
    if path.suffix.lower() != ".wav":
        raise InputError(f"a recording is a WAV file. End {quoted(path)} with .wav.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
        path.unlink()
    except OSError as error:
        remedy = "Choose a new name in a folder that you can write to."
        reason = sandbox_reason(path, error) or f"{error.strerror}. {remedy}"
        raise InputError(f"cannot record to {quoted(path)}: {reason}") from None


def dated_recording(folder: str) -> Path:
    if not folder:
        raise InputError("there is nowhere to record to. Set recording.folder and reload.")
    if reason := sandbox_reason(folder):  # a take in its own /tmp would be deleted as it stops
        raise InputError(f"cannot record to {quoted(folder)}: {reason}")
    return Path(folder, time.strftime("take-%Y%m%d-%H%M%S.wav"))


def free_name(path: Path) -> Path:
    """The path itself, or else take-2.wav and so on: a recording resumes in a new file."""
    names = (path if n == 1 else path.with_stem(f"{path.stem}-{n}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))
