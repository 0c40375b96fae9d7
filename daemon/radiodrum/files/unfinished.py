"""Finds an audio file whose header is wrong about its length, and reads it as if it were right.

A copy that was cut short promises more samples than it holds. A recorder that crashed promises
fewer, and often none. libsndfile believes some such headers and refuses others.
"""

import io
import os
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

_MOST_CHUNKS = 1000
# Less than this after the samples is padding. More is samples, unless it is a chunk or a tag.
_PADDING_BYTES = 1024
_NAMED = re.compile(rb"\0?([\w ]{4}|ID3|TAG)")


@dataclass(frozen=True)
class _Chunks:
    first: int
    name_bytes: int
    size_format: str
    alignment: int
    samples_name: bytes = b"data"
    counts_its_head: bool = False


_RIFF = _Chunks(12, 4, "<I", 2)
_CHUNKED = {
    b"RIFF": _RIFF,
    b"RF64": _RIFF,
    b"RIFX": _Chunks(12, 4, ">I", 2),
    b"riff": _Chunks(40, 16, "<Q", 8, counts_its_head=True),  # Wave64
    b"FORM": _Chunks(12, 4, ">I", 2, b"SSND"),
    b"caff": _Chunks(8, 4, ">Q", 1),
}
_AU_FORMATS = {b".snd": ">I", b"dns.": "<I"}
_RF64_SIZE_AT, _AU_START_AT, _AU_SIZE_AT = 28, 4, 8


@dataclass(frozen=True)
class _Size:
    """The header's number for the size of the samples."""

    at: int
    format: str
    counted_from: int


class Mended(io.FileIO):
    """The file, with the true size in its header. Nothing is written to it."""

    def __init__(self, path: Path, at: int, size: bytes) -> None:
        super().__init__(path)
        self._at, self._size = at, size

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """A damaged header can point anywhere, and libsndfile expects a failure to stay put."""
        try:
            return super().seek(offset, whence)
        except OSError:
            return self.tell()

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for place, byte in enumerate(self._size, self._at - start):
            if 0 <= place < count:
                memoryview(buffer)[place] = byte
        return count


def mended(path: Path) -> Mended | None:
    """None if the header is right, or says that it does not know, or is of another kind."""
    with path.open("rb") as file:
        try:
            if not file.seekable() or (size := _find_size(file)) is None:
                return None
            promised = _number(file, size.at, size.format)
        except struct.error:  # there is not even a whole header
            return None
        unknown = 256 ** struct.calcsize(size.format) - 1
        held = max(os.fstat(file.fileno()).st_size - size.counted_from, 0)
        if promised in (held, unknown):
            return None
        if promised < held:
            file.seek(size.counted_from + promised)
            if held - promised < _PADDING_BYTES or _NAMED.match(file.read(5)):
                return None
    return Mended(path, size.at, struct.pack(size.format, min(held, unknown)))


def _number(file: BinaryIO, at: int, number_format: str) -> int:
    file.seek(at)
    return int(struct.unpack(number_format, file.read(struct.calcsize(number_format)))[0])


def _find_size(file: BinaryIO) -> _Size | None:
    kind = file.read(4)
    if au_format := _AU_FORMATS.get(kind):
        return _Size(_AU_SIZE_AT, au_format, _number(file, _AU_START_AT, au_format))
    if (chunks := _CHUNKED.get(kind)) is None:
        return None
    head, end = chunks.first, os.fstat(file.fileno()).st_size
    for _ in range(_MOST_CHUNKS):
        if head >= end:
            break
        size_at = head + chunks.name_bytes
        body = head if chunks.counts_its_head else size_at + struct.calcsize(chunks.size_format)
        file.seek(head)
        if file.read(4) == chunks.samples_name:
            if kind == b"RF64":  # whose own chunk has no room for it
                return _Size(_RF64_SIZE_AT, "<Q", body)
            return _Size(size_at, chunks.size_format, body)
        size = _number(file, size_at, chunks.size_format)
        head = body + size + -size % chunks.alignment
    return None
