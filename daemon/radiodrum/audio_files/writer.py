"""Writes an audio file, but never over a recorded take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import soundfile

from radiodrum.audio_files.sound import TAKE_MARK, Samples
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import replacing

_FORMATS = {".wav": "WAV", ".au": "AU", ".aiff": "AIFF", ".aif": "AIFF", ".flac": "FLAC"}
_LARGEST_WAV_BYTES = 2**32 - 2**20


@contextmanager
def writing_sound(
    path: Path, rate_hz: int, channels: int, seconds: float = 0, comment: str = ""
) -> Iterator[Callable[[Samples], None]]:
    """Yields a function that writes 24-bit samples. The file appears whole or not at all."""
    if (kind := _FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"{quoted(path)} has no known format. End it with {', '.join(_FORMATS)}.")
    if _was_recorded(path):
        raise InputError(
            f"{quoted(path)} is a recorded take, which would be lost. Give another name."
        )
    if kind == "WAV" and seconds * rate_hz * channels * 3 > _LARGEST_WAV_BYTES:
        kind = "RF64"
    with replacing(path) as scratch:
        try:
            with soundfile.SoundFile(
                scratch, "w", rate_hz, channels, "PCM_24", format=kind
            ) as file:
                if comment and kind != "AU":  # which has no place for it
                    file.comment = comment
                yield file.write
        except (soundfile.SoundFileError, AssertionError):  # the second is a short write
            raise OSError(0, "the disk refused a write") from None


def _was_recorded(path: Path) -> bool:
    """Whether this is a take from `record`, which writes floats, and not one from `simulate`."""
    with suppress(OSError, soundfile.SoundFileError, TypeError):
        if path.is_file():
            with soundfile.SoundFile(path) as file:
                return bool(file.comment.startswith(TAKE_MARK) and file.subtype == "FLOAT")
    return False
