"""Reads an audio file in blocks, as far as it goes; or several files as one sound."""

import logging
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.decoder import BLOCK_SAMPLES, Decoder, Libsndfile, UndecodableError
from radiodrum.audio_files.mixing import Mix
from radiodrum.errors import InputError, quoted
from radiodrum.file_kinds import FileKind, kind_of
from radiodrum.files.text import unreadable
from radiodrum.framing import peak_of

Samples = NDArray[np.float32]

# In the comment of a file that radiodrum wrote, before the format's version.
TAKE_MARK = "radiodrum take, version "
TAKE_VERSION = 1

HIGHEST_RATE_HZ = 3_072_000
# Beyond this length, a file must have so many bytes for each second. Silence takes more.
_ANY_LENGTH_S, _LEAST_BYTES_PER_S = 3600, 10
_MOST_EXCERPTS = 200
_PADDING_S = 0.3  # an undamaged file may decode to this much less than its stated length
_SAME_LENGTH_S = 0.001
_GOLDEN = (math.sqrt(5) - 1) / 2  # excerpts that were evenly spaced could all miss the beat
_INSTALL = (
    'radiodrum\'s optional "formats" extra. In the folder that you installed radiodrum from, run: '
    f'{sys.executable} -m pip install ".[formats]"'
)

log = logging.getLogger(__name__)


class Sound(AbstractContextManager["Sound"]):
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, quoted(path)
        try:
            self._version, self._decoder = _version_of(path), _decoder_for(path)
        except OSError as error:
            raise unreadable(path, error) from None
        self.sample_rate_hz, self.channels = self._decoder.sample_rate_hz, self._decoder.channels
        self.length, self.can_seek = self._decoder.length, self._decoder.can_seek
        self.seconds = self.length / self.sample_rate_hz
        if excess := self._excess():
            self.close()
            raise InputError(f"{self.name} {excess}, which is the limit. Export it again.")
        self.is_own_take = self._decoder.comment.startswith(TAKE_MARK)
        self.cut_short = self._has_gaps = False
        self.peak = 0.0  # of what `mono_blocks` has given so far
        self._mixes: dict[int, Mix] = {}
        if self._decoder.tracks > 1:
            log.warning(
                "%s has %d sound tracks, and only the first is read. Export any other on its own.",
                self.name,
                self._decoder.tracks,
            )
        if self._decoder.is_cut_short:
            self._warn_cut_short(self.seconds)
        elif self._decoder.stops_early:
            self.cut_short = True
            log.warning(
                "only the first %.2f s of %s can be read. The rest needs %s",
                self.seconds,
                self.name,
                _INSTALL,
            )

    def _excess(self) -> str:
        """What a damaged header or time stamps claim, if it would take hours to work through."""
        if self.sample_rate_hz > HIGHEST_RATE_HZ:
            return f"runs at {self.sample_rate_hz} Hz, above {HIGHEST_RATE_HZ} Hz"
        size = self._version.size
        if self.can_seek and self.seconds > max(_ANY_LENGTH_S, size / _LEAST_BYTES_PER_S):
            return (
                f"claims to last {self.seconds / 3600:.1f} hours, with less than "
                f"{_LEAST_BYTES_PER_S} bytes for each second"
            )
        return ""

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._decoder.close()

    def is_unchanged(self, path: Path) -> bool:
        """Whether `path` is the file that was opened, and has not changed since."""
        with suppress(OSError):
            return _version_of(path) == self._version
        return False

    def blocks(self) -> Iterator[Samples]:
        """From the start, as rows of channels. Only the last may be shorter than the others."""
        done = 0
        try:
            if self.can_seek:
                self._decoder.seek(0)
            while len(block := self._read(BLOCK_SAMPLES)):
                done += len(block)
                yield block
        except UndecodableError:
            self._warn_cut_short(done / self.sample_rate_hz)
        read_s = done / self.sample_rate_hz
        if not self.can_seek:  # a pipe's length is known only now
            self.seconds = read_s
        elif not self.cut_short and read_s < self.seconds - _PADDING_S:
            self.cut_short = True
            log.warning(
                "%s is damaged: only %.2f of its %.2f s could be decoded, and what follows a lost "
                "part comes early.",
                self.name,
                read_s,
                self.seconds,
            )

    def mono_blocks(self) -> Iterator[Samples]:
        mix = self.mix(1)
        for block in self.blocks():
            mono = mix(block)[:, 0]
            self.peak = max(self.peak, peak_of(mono))
            yield mono

    def between(self, start_s: float, end_s: float) -> Samples:
        try:
            self._decoder.seek(round(start_s * self.sample_rate_hz))
            return self._read(round((end_s - start_s) * self.sample_rate_hz))
        except UndecodableError as error:
            raise InputError(
                f"{self.name} cannot be read at {start_s:.2f} s: {error}. "
                "Use only the part before that."
            ) from None

    def mix(self, outputs: int) -> Mix:
        if outputs not in self._mixes:
            self._mixes[outputs] = Mix(self.name, self.channels, outputs, self.excerpts())
        return self._mixes[outputs]

    def excerpts(self, most: int = _MOST_EXCERPTS) -> Iterator[Samples]:
        """All of a short file, blocks from all over a long one, and nothing of a pipe.

        They are read by a decoder of their own, since one that has met damage may not go on.
        """
        if not self.can_seek:
            return
        blocks = math.ceil(self.length / BLOCK_SAMPLES)
        spread = {int((n + n * _GOLDEN % 1) * blocks / most) for n in range(most)}
        with suppress(OSError, UndecodableError), closing(type(self._decoder)(self.path)) as own:
            for block in range(blocks) if blocks <= most else sorted(spread):
                own.seek(block * BLOCK_SAMPLES)
                yield own.read(BLOCK_SAMPLES)

    def _read(self, count: int) -> Samples:
        samples = self._decoder.read(count)
        if self._decoder.has_gaps and not self._has_gaps:
            log.warning("%s has gaps or damaged parts, which were read as silence.", self.name)
            self._has_gaps = True
        return samples

    def _warn_cut_short(self, seconds: float) -> None:
        if not self.cut_short:
            log.warning("%s is cut short or damaged; using its first %.2f s.", self.name, seconds)
        self.cut_short = True


class JoinedSound:
    """The files of a recorder that writes one for each track, or that splits a long recording.

    The parts follow one another. The files of one part are its channels, in order.
    """

    def __init__(self, parts: Sequence[Sequence[Sound]]) -> None:
        files = [file for part in parts for file in part]
        self._parts, first = parts, files[0]
        self.name = " + ".join(file.name for file in files)
        self.sample_rate_hz, self.is_own_take = first.sample_rate_hz, first.is_own_take
        for file in files:
            if file.sample_rate_hz != first.sample_rate_hz:
                raise InputError(
                    f"{first.name} runs at {first.sample_rate_hz} Hz and {file.name} at "
                    f"{file.sample_rate_hz} Hz. Give files that were recorded together."
                )
        self.channels = sum(file.channels for file in parts[0])
        self._lengths_s = [_shortest_s(part) for part in parts]
        self.seconds = sum(self._lengths_s)

    def blocks(self) -> Iterator[Samples]:
        for part in self._parts:
            yield from map(_side_by_side, *(file.blocks() for file in part))

    def excerpts(self, most: int) -> Iterator[Samples]:
        """If a part's files differ in length, a row's channels may be from different moments."""
        for part in self._parts:
            yield from map(_side_by_side, *(file.excerpts(most) for file in part))

    def between(self, start_s: float, end_s: float) -> Samples:
        blocks = [np.zeros((0, self.channels), np.float32)]
        for part, length_s in zip(self._parts, self._lengths_s, strict=True):
            if start_s < length_s and end_s > 0:
                span_s = max(start_s, 0), min(end_s, length_s)
                blocks.append(_side_by_side(*(file.between(*span_s) for file in part)))
            start_s, end_s = start_s - length_s, end_s - length_s
        return np.concatenate(blocks)


def _shortest_s(files: Sequence[Sound]) -> float:
    by_length = sorted(files, key=lambda file: file.seconds)
    shortest, longest = by_length[0], by_length[-1]
    if longest.seconds > shortest.seconds + _SAME_LENGTH_S:
        log.warning(
            "%s lasts %.3f s and %s %.3f s, so the take ends with the shorter. Check that "
            "they begin at the same moment.",
            shortest.name,
            shortest.seconds,
            longest.name,
            longest.seconds,
        )
    return shortest.seconds


def _side_by_side(*blocks: Samples) -> Samples:
    length = min(map(len, blocks))
    return np.hstack([block[:length] for block in blocks])


class _Version(NamedTuple):
    device: int
    inode: int
    size: int
    changed_ns: int


def _version_of(path: Path) -> _Version:
    status = path.stat()
    return _Version(status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns)


@cache
def _ffmpeg() -> type[Decoder] | None:
    try:
        from radiodrum.audio_files.ffmpeg import Ffmpeg
    except ImportError:
        return None
    return Ffmpeg


def _decoder_for(path: Path) -> Decoder:
    try:
        decoder = Libsndfile(path)
    except UndecodableError as error:
        return _second_choice(path, str(error))
    if decoder.stops_early and (ffmpeg := _ffmpeg()):
        with suppress(UndecodableError):
            whole = ffmpeg(path)
            decoder.close()
            return whole
    return decoder


def _second_choice(path: Path, reason: str) -> Decoder:
    """FFmpeg, for a file that libsndfile has refused for this reason."""
    kind = kind_of(path)
    if kind not in (FileKind.AUDIO, FileKind.UNKNOWN):
        raise kind.refusal(path)
    if not path.is_file():
        raise InputError(f"{quoted(path)} cannot be read from a pipe: {reason}. Give it as a file.")
    if (ffmpeg := _ffmpeg()) is None:
        raise InputError(
            f"{quoted(path)} is not audio that can be read as it is: {reason}. Export it as WAV, "
            f"AIFF, FLAC, Ogg, Opus or MP3. m4a, video and other formats need {_INSTALL}"
        )
    try:
        return ffmpeg(path)
    except UndecodableError as error:
        reason = str(error) if kind is FileKind.AUDIO else reason
    raise InputError(
        f"{quoted(path)} is not audio that can be read: {reason}. Export it again as WAV of 16 or "
        "24 bits, or as AIFF, FLAC, Ogg, Opus, MP3 or m4a."
    )
