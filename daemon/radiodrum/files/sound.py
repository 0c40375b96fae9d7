"""Reads an audio file in blocks, as far as it goes."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
from numpy.typing import NDArray

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.files.atomic import replacing
from radiodrum.files.text import unreadable
from radiodrum.files.unfinished import mended

Samples = NDArray[np.float32]

# In the comment of a file that radiodrum wrote, before the format's version.
TAKE_MARK = "radiodrum take, version "
TAKE_VERSION = 1

_BLOCK_SAMPLES = 1 << 13  # the most that is lost before damage in a compressed file
_OGG_WITHOUT_END = "lacks an end-of-stream bit"  # in libsndfile's log
_LEAST_OF_AN_ESTIMATE = 0.9  # an MP3 file need not state its length, which is then a guess

log = logging.getLogger(__name__)


class Sound:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, quoted(path)
        self._mended, self.cut_short = None, False
        try:
            self._mended = mended(path)  # this gives the system's reason, which libsndfile hides
            self._file = soundfile.SoundFile(self._mended or path)
        except OSError as error:
            raise unreadable(path, error) from None
        except (soundfile.SoundFileError, TypeError) as error:
            raise InputError(
                f"{self.name} is not audio that can be read: {_reason(error)}. "
                "Give a WAV, AIFF, AU, CAF or FLAC file."
            ) from None
        self.sample_rate_hz: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.ours: bool = self._file.comment.startswith(TAKE_MARK)
        self.seconds: float = self._file.frames / self.sample_rate_hz
        if self._mended or _OGG_WITHOUT_END in self._file.extra_info:
            self._warn_cut_short(self.seconds)
        elif self._file.format in ("FLAC", "MP3") and self._file.seekable():
            self._check_length()

    def _check_length(self) -> None:
        """A compressed file shows how much it holds only when it is decoded."""
        if _has_its_end(self.path):
            return
        promised_s, self.seconds = self.seconds, sum(map(len, self.blocks())) / self.sample_rate_hz
        if self.seconds < _LEAST_OF_AN_ESTIMATE * promised_s:
            self._warn_cut_short(self.seconds)
        self._file.close()
        self._file = soundfile.SoundFile(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()
        if self._mended:
            self._mended.close()

    def blocks(self) -> Iterator[Samples]:
        """The rest of the file, as rows of channels."""
        done = self._file.tell() if self._mended and self._file.seekable() else 0
        while True:
            try:
                block = self._file.read(_BLOCK_SAMPLES, "float32", always_2d=True)
            except soundfile.SoundFileError:
                self._warn_cut_short(done / self.sample_rate_hz)
                return
            done += len(block)
            # libsndfile reads a mended file through Python, and swallows what is raised there.
            if self._mended and len(block) < _BLOCK_SAMPLES <= self._file.frames - done:
                raise RadiodrumError(f"reading {self.name} was interrupted. Run the command again.")
            if not len(block):
                return
            yield block

    def between(self, start_s: float, end_s: float) -> Samples:
        count = round((end_s - start_s) * self.sample_rate_hz)
        try:
            self._file.seek(round(start_s * self.sample_rate_hz))
            return np.asarray(self._file.read(count, "float32", always_2d=True))
        except soundfile.SoundFileError as error:
            raise InputError(
                f"{self.name} cannot be read at {start_s:.2f} s: {_reason(error)}. "
                "Use only the part before that."
            ) from None

    def _warn_cut_short(self, seconds: float) -> None:
        if not self.cut_short:
            log.warning("%s is cut short or damaged; using its first %.2f s.", self.name, seconds)
        self.cut_short = True


def _was_recorded(path: Path) -> bool:
    """Whether this is a take from `record`, which alone writes floats, and cannot be made again."""
    with suppress(OSError, soundfile.SoundFileError, TypeError):
        if path.is_file():
            with soundfile.SoundFile(path) as file:
                return bool(file.comment.startswith(TAKE_MARK) and file.subtype == "FLOAT")
    return False


def _has_its_end(path: Path) -> bool:
    """A decoder that has failed stays so, and this one is therefore its own."""
    with soundfile.SoundFile(path) as file:
        try:
            file.seek(file.frames - 1)
            return len(file.read(1)) == 1
        except soundfile.SoundFileError:
            return False


def _reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).rstrip(". ")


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
