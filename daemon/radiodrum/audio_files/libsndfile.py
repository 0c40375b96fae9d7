"""Decodes WAV, AIFF, AU, CAF, FLAC, Ogg and MP3, and finds out how much of a file is there."""

import os
import re
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from radiodrum.audio_files.decoder import BLOCK_SAMPLES, UndecodableError
from radiodrum.audio_files.header_repair import (
    Mended,
    with_bare_header,
    with_first_link,
    with_true_length,
)
from radiodrum.errors import RadiodrumError, quoted

_OGG_WITHOUT_END = "lacks an end-of-stream bit"  # in libsndfile's log
_MP3_LENGTH_TAG = re.compile(rb"\xff[\xe2-\xff].{11,36}(Xing|Info|VBRI)", re.DOTALL)
_MP3_HEAD_BYTES = 2**22  # with room for a picture
_TRAILING_BYTES = 2**14  # of tags and padding after the last sample
_APE_FOOTER, _FOOTERS_BYTES = b"APETAGEX", 160  # of a tag that may be larger, before an ID3 tag
_UNCOMPRESSED = ("PCM", "FLOAT", "DOUBLE")  # whose length is exact
_FAILURES = (soundfile.SoundFileError, TypeError)  # the second is for a name that ends in .raw


class Libsndfile:
    def __init__(self, path: Path) -> None:
        self._path, self._at = path, 0
        self._mended = with_true_length(path)  # this gives the system's reason for a failure
        self.is_cut_short = self._mended is not None
        first_link = None if self._mended else with_first_link(path)
        self._mended, self.stops_early = self._mended or first_link, first_link is not None
        self._file = self._open()
        self.sample_rate_hz: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.length: int = self._file.frames
        self.comment: str = self._file.comment
        self.can_seek: bool = self._file.seekable() and path.is_file()
        self.is_cut_short |= _OGG_WITHOUT_END in self._file.extra_info
        self.has_gaps, self.tracks = False, 1
        if self._file.format in ("FLAC", "MP3") and self.can_seek:
            self._check_length()

    def _open(self) -> soundfile.SoundFile:
        try:
            return _opened(self._mended or self._path)
        except UndecodableError:
            self._mended = with_bare_header(self._path) if self._path.is_file() else None
            if self._mended is None:
                raise
        return _opened(self._mended)

    def _check_length(self) -> None:
        """A compressed file shows how much it holds only when it is decoded."""
        if (unread := _bytes_after_the_end(self._path)) is not None:
            self.stops_early = self._file.format == "MP3" and unread > _TRAILING_BYTES
            return
        with suppress(UndecodableError):
            while len(self.read(BLOCK_SAMPLES)):
                pass
        is_stated = self._file.format == "FLAC" or _states_its_length(self._path)
        self.is_cut_short = is_stated and self._at < self.length
        self.length, self._at = self._at, 0
        self._file.close()
        self._file = _opened(self._path)

    def read(self, count: int) -> NDArray[np.float32]:
        count = max(min(count, self.length - self._at), 0)  # past damage, it would fail for good
        try:
            block = np.asarray(self._file.read(count, "float32", always_2d=True))
        except soundfile.SoundFileError as error:
            raise UndecodableError(_reason(error)) from None
        self._at += len(block)
        # libsndfile reads a mended file through Python, and swallows what is raised there.
        if self._mended and len(block) < count and self._file.subtype.startswith(_UNCOMPRESSED):
            raise RadiodrumError(
                f"reading {quoted(self._path)} was interrupted. Run the command again."
            )
        return block

    def seek(self, sample: int) -> None:
        try:
            self._at = self._at if sample == self._at else self._file.seek(sample)
        except soundfile.SoundFileError as error:
            raise UndecodableError(_reason(error)) from None

    def close(self) -> None:
        self._file.close()
        if self._mended:
            self._mended.close()


def _opened(source: Path | Mended) -> soundfile.SoundFile:
    try:
        return soundfile.SoundFile(source)
    except _FAILURES as error:
        if isinstance(source, Mended):
            source.close()
        raise UndecodableError(_reason(error)) from None


def _bytes_after_the_end(path: Path) -> int | None:
    """None if the last sample cannot be read. A decoder that has failed stays so; this is its own.

    libsndfile ends an MP3 at the length that it has guessed, which may be far too short.
    """
    with path.open("rb", buffering=0) as raw:
        try:
            with soundfile.SoundFile(raw.fileno(), closefd=False) as file:
                file.seek(file.frames - 1)
                if len(file.read(1)) != 1:
                    return None
                reached = raw.tell()
        except soundfile.SoundFileError:
            return None
        size = raw.seek(0, os.SEEK_END)
        tail = os.pread(raw.fileno(), _FOOTERS_BYTES, max(size - _FOOTERS_BYTES, 0))
    _, is_tagged, footer = tail.partition(_APE_FOOTER)
    tag_bytes: int = struct.unpack_from("<4xI", footer.ljust(8))[0] if is_tagged else 0
    return size - tag_bytes - reached


def _states_its_length(path: Path) -> bool:
    """An MP3 file need not, and its length is then a guess."""
    with path.open("rb") as file:
        return bool(_MP3_LENGTH_TAG.search(file.read(_MP3_HEAD_BYTES)))


def _reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).rstrip(". ")
