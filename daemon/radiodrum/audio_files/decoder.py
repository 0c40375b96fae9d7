"""What `Sound` needs of a decoder, and the usual one, which is libsndfile.

libsndfile reads WAV, AIFF, AU, CAF, FLAC, Ogg and MP3. It believes a damaged file's stated length,
so the true one is found here.
"""

import os
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from radiodrum.audio_files.header_repair import with_bare_header, with_first_link, with_true_length
from radiodrum.errors import RadiodrumError, quoted

BLOCK_SAMPLES = 1 << 13  # the most that is lost before damage in a compressed file

_OGG_WITHOUT_END = "lacks an end-of-stream bit"  # in libsndfile's log
_MP3_LENGTH_TAG = re.compile(rb"\xff[\xe2-\xff].{11,36}(Xing|Info|VBRI)", re.DOTALL)
_MP3_HEAD_BYTES = 2**22  # with room for a picture
_TRAILING_BYTES = 2**14  # of tags and padding after the last sample
_APE_FOOTER, _FOOTERS_BYTES = b"APETAGEX", 160  # of a tag that may be larger, before an ID3 tag
_UNCOMPRESSED = ("PCM", "FLOAT", "DOUBLE")  # whose length is exact


class UndecodableError(Exception):
    """Its text is the reason, in a few words."""


class Decoder(Protocol):
    sample_rate_hz: int
    channels: int
    length: int  # in samples of each channel
    tracks: int  # of sound, of which the first is read
    comment: str
    can_seek: bool
    is_cut_short: bool
    stops_early: bool  # the file has more sound than this decoder can read
    has_gaps: bool  # damaged parts have been met, and were read as silence

    def __init__(self, path: Path) -> None: ...

    def read(self, count: int) -> NDArray[np.float32]:
        """Rows of channels, and fewer than `count` only at the end."""

    def seek(self, sample: int) -> None: ...

    def close(self) -> None: ...


class Libsndfile:
    def __init__(self, path: Path) -> None:
        self._path, self._at = path, 0
        self._repaired = with_true_length(path)  # raises OSError if the file is unreadable
        self.is_cut_short = self._repaired is not None
        self._repaired = self._repaired or with_first_link(path)
        self.stops_early = self._repaired is not None and not self.is_cut_short
        try:
            self._file = self._open()
        except UndecodableError:
            if not path.is_file() or (bare := with_bare_header(path)) is None:
                raise
            self._repaired = bare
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
            return soundfile.SoundFile(self._repaired or self._path)
        except (soundfile.SoundFileError, TypeError) as error:  # the second is for a .raw file
            if self._repaired:
                self._repaired.close()
            raise _undecodable(error) from None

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
        self._file = self._open()

    def read(self, count: int) -> NDArray[np.float32]:
        count = max(min(count, self.length - self._at), 0)  # a read past damage is fatal
        try:
            block = np.asarray(self._file.read(count, "float32", always_2d=True))
        except soundfile.SoundFileError as error:
            raise _undecodable(error) from None
        self._at += len(block)
        # libsndfile reads a repaired file through Python, and swallows what is raised there.
        if self._repaired and len(block) < count and self._file.subtype.startswith(_UNCOMPRESSED):
            raise RadiodrumError(
                f"reading {quoted(self._path)} was interrupted. Run the command again."
            )
        return block

    def seek(self, sample: int) -> None:
        try:
            self._at = self._at if sample == self._at else self._file.seek(sample)
        except soundfile.SoundFileError as error:
            raise _undecodable(error) from None

    def close(self) -> None:
        self._file.close()
        if self._repaired:
            self._repaired.close()


def _undecodable(error: Exception) -> UndecodableError:
    return UndecodableError(str(getattr(error, "error_string", error)).rstrip(". "))


def _bytes_after_the_end(path: Path) -> int | None:
    """The bytes that follow the last sample, or None if that sample cannot be read.

    libsndfile ends an MP3 at the length that it has guessed, which may be far too short. The file
    is opened again for this, since a decoder that has failed cannot be used any more.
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
