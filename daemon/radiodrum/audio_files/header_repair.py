"""Finds what is wrong with an audio file's header, and reads the file as if it were right.

A copy that was cut short promises more samples than it holds. A recorder that crashed promises
fewer, and often none. libsndfile believes some such headers and refuses others. It also refuses a
whole file for a fault in a chunk that holds no sound.
"""

import io
import os
import re
import struct
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

_MOST_CHUNKS, _FURTHEST = 1000, 2**62
_HEADER_BYTES, _LONGEST_FORMAT = 2**22, 1024  # with room for a picture before the samples
# Less than this after the samples is padding. More is samples, unless it is a chunk or a tag.
_PADDING_BYTES = 1024
_TEXT = re.compile(rb"[\s -~]+")
_NAMED = re.compile(rb"\0?([\w ]{4}|ID3|TAG)")


@dataclass(frozen=True)
class _Chunks:
    """How a format lays out its chunks."""

    first: int
    name_bytes: int
    size_format: str
    alignment: int
    samples_name: bytes = b"data"
    format_names: tuple[bytes, ...] = ()
    counts_its_head: bool = False


_CHUNKED = {
    b"RIFF": _Chunks(12, 4, "<I", 2, format_names=(b"fmt ",)),
    b"RF64": _Chunks(12, 4, "<I", 2, format_names=(b"ds64", b"fmt ")),
    b"RIFX": _Chunks(12, 4, ">I", 2, format_names=(b"fmt ",)),
    b"riff": _Chunks(40, 16, "<Q", 8, counts_its_head=True),  # Wave64
    b"FORM": _Chunks(12, 4, ">I", 2, b"SSND", (b"COMM",)),
    b"caff": _Chunks(8, 4, ">Q", 1),
}
_OGG_START, _OGG_FIRST_PAGES_BYTES = b"OggS\0\2", 512  # each stream of a link has such a page
_AU_FORMATS = {b".snd": ">I", b"dns.": "<I"}
_AU_START_AT, _AU_SIZE_AT, _AU_HEADER_BYTES = 4, 8, 24
_RF64_SIZE_AT = 28


@dataclass(frozen=True)
class _Size:
    """The header's number for the size of the samples."""

    at: int
    format: str
    counted_from: int

    @property
    def unknown(self) -> int:
        """The value that a writer gives when it cannot know the size."""
        return (1 << 8 * struct.calcsize(self.format)) - 1

    def packed(self, size: int) -> bytes:
        return struct.pack(self.format, min(size, self.unknown))


class RepairedFile(io.RawIOBase):
    """A read-only view of a file, with `instead` in the place of the bytes `start` to `end`."""

    def __init__(
        self, path: Path, start: int, end: int, instead: bytes, until: int = _FURTHEST
    ) -> None:
        self._file = io.FileIO(path)
        self._start, self._instead, self._at = start, instead, 0
        self._shift = end - start - len(instead)  # of all that follows
        self._size = min(os.fstat(self._file.fileno()).st_size, until) - self._shift

    def close(self) -> None:
        self._file.close()
        super().close()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """A damaged header can point anywhere, and libsndfile expects a failure to stay put."""
        place = offset + (0, self._at, self._size)[whence]
        self._at = place if 0 <= place < _FURTHEST else self._at
        return self._at

    def readinto(self, buffer: Any) -> int:
        wanted, within = max(min(len(buffer), self._size - self._at), 0), self._at - self._start
        data = self._from_file(self._at, min(wanted, -within))
        data += self._instead[max(within, 0) :][: wanted - len(data)]
        data += self._from_file(self._at + len(data) + self._shift, wanted - len(data))
        memoryview(buffer)[: len(data)] = data
        self._at += len(data)
        return len(data)

    def _from_file(self, at: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, at) if count > 0 and at >= 0 else b""


def with_true_length(path: Path) -> RepairedFile | None:
    """None if the header's size is right, or is marked as unknown, or cannot be found."""
    with path.open("rb") as file:
        try:
            if not file.seekable() or (size := _find_size(file)) is None:
                return None
            promised, held = _promised_and_held(file, size)
        except struct.error:  # there is not even a whole header
            return None
    if promised in (held, size.unknown):
        return None
    true_size = size.packed(held)
    return RepairedFile(path, size.at, size.at + len(true_size), true_size)


def with_bare_header(path: Path) -> RepairedFile | None:
    """A WAV or AIFF file with only its format and its samples. None if those are not found.

    They are searched for by name, since the size of any chunk before them may be wrong.
    """
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        kind = head[:4].replace(b"BW64", b"RF64")  # which differ only in chunks that are left out
        if (chunks := _CHUNKED.get(kind)) is None or not chunks.format_names:
            return None
        formats = [_small_chunk(head, name, chunks) for name in chunks.format_names]
        start = _samples_start(head, chunks, os.fstat(file.fileno()).st_size)
        if not (start and all(formats)):
            return None
        size = _Size(start - 4, chunks.size_format, start)
        _, held = _promised_and_held(file, size)
    own = head[size.at : start] if kind == b"RF64" else size.packed(held)
    header = head[8 : chunks.first] + b"".join(formats) + chunks.samples_name + own
    header = kind + size.packed(len(header) + held) + header
    return RepairedFile(path, 0, start, header, until=start + held)


def _samples_start(head: bytes, chunks: _Chunks, file_bytes: int) -> int:
    """0 if not found. The chunk's name may also occur in a text, but with no likely size after."""

    def unlikeliness(found: re.Match[bytes]) -> tuple[bool, bool]:
        (size,) = struct.unpack(chunks.size_format, found[1])
        return bool(_TEXT.fullmatch(found[1])), file_bytes - found.end() < size < 2**32 - 1

    places = re.finditer(chunks.samples_name + b"(?=(....))", head, re.DOTALL)
    found = min(islice(places, _MOST_CHUNKS), key=unlikeliness, default=None)
    return found.end() + 4 if found else 0


def with_first_link(path: Path) -> RepairedFile | None:
    """The first of several joined Ogg files. libsndfile reads only that, and can hang on a seek."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        if file.read(len(_OGG_START)) != _OGG_START:
            return None
        at, kept = len(_OGG_START), b""
        while block := file.read(2**20):
            for found in re.finditer(_OGG_START, kept + block):
                if (start := at - len(kept) + found.start()) > _OGG_FIRST_PAGES_BYTES:
                    return RepairedFile(path, 0, 0, b"", until=start)
            at, kept = at + len(block), block[1 - len(_OGG_START) :]
    return None


def _small_chunk(head: bytes, name: bytes, chunks: _Chunks) -> bytes:
    """The whole chunk of this name, with its padding, or nothing if there is none."""
    if not 0 <= (at := head.find(name, chunks.first)) <= len(head) - 8:
        return b""
    (size,) = struct.unpack_from(chunks.size_format, head, at + 4)
    return head[at : at + 8 + size] + bytes(size % 2) if size <= _LONGEST_FORMAT else b""


def _promised_and_held(file: BinaryIO, size: _Size) -> tuple[int, int]:
    """The bytes of samples, by the header and by the file."""
    promised = _number(file, size.at, size.format)
    held = max(os.fstat(file.fileno()).st_size - size.counted_from, 0)
    if promised < held and promised != size.unknown:
        file.seek(size.counted_from + promised)
        if held - promised < _PADDING_BYTES or _NAMED.match(file.read(5)):
            return promised, promised
    return promised, held


def _number(file: BinaryIO, at: int, number_format: str) -> int:
    file.seek(at)
    return int(struct.unpack(number_format, file.read(struct.calcsize(number_format)))[0])


def _find_size(file: BinaryIO) -> _Size | None:
    kind = file.read(4)
    if au_format := _AU_FORMATS.get(kind):
        start = max(_number(file, _AU_START_AT, au_format), _AU_HEADER_BYTES)
        return _Size(_AU_SIZE_AT, au_format, start)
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
