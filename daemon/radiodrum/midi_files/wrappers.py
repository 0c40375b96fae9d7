"""Finds a standard MIDI file in whatever wraps it, or says what the file is instead."""

import re
import zlib
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import HEAD_BYTES

# The zeros rule out text. A header with an impossible length counts if a track follows it.
HEADER = re.compile(rb"MThd(?:\0\0..\0[\x00-\x02]|(?=.{4}\0.{5}MTrk))", re.DOTALL)
CHUNK_NAME = re.compile(rb"[A-Za-z][ -~]{3}")
_HEADER_BYTES = 14

_MACBINARY_BYTES, _MACBINARY_FORK_SIZE = 128, slice(83, 87)
EXPORT = "Export it again as a standard MIDI file of type 0 or 1."
_RECORDING = "a recording, which has sound but no notes. Give a MIDI file."
_UNPACK = "Unpack it, and give the MIDI file that is inside."
_ZIP, _GZIP = b"PK\3\4", b"\x1f\x8b"
_ZIPPED_NAME = re.compile(rb"PK\x03\x04.{26}[^\0]{1,255}?\.(?i:mid|kar|rmi|smf)", re.DOTALL)
# What other files are, by their first bytes. These have notes in another format.
_OTHER_MUSIC = {
    rb"SMF2CLIP": f"a MIDI 2.0 clip. {EXPORT}",
    rb"FORM....XDIR|FORM....XMID": f"a game's XMI music. {EXPORT}",
    rb"MUS\x1a": f"a game's MUS music. {EXPORT}",
    rb"RIFF....MIDS": f"a Windows MIDI stream. {EXPORT}",
}
# These are refused even if a MIDI file's header is found inside them.
_CONTAINERS = {
    rb"PK\x03\x04|PK\x05\x06": f"a zip archive. {_UNPACK}",
    rb"\x1f\x8b": f"compressed with gzip. {_UNPACK}",
    rb"(?:RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91|FORM....AIF|fLaC|OggS|caff|\.snd|....ftyp": (
        _RECORDING
    ),
    rb"RIFF....(?:sfbk|DLS )": "a bank of sounds, which has no notes. Give a MIDI file.",
}
# These are refused only if none is found.
_HEADERLESS = {
    rb"\Z": "empty. Copy or export it again.",
    rb"ID3": _RECORDING,
    rb".*<(score-partwise|score-timewise|museScore)": f"a notation program's score. {EXPORT}",
    rb"(?i).*<(html|!doctype html)": "a web page. Download the MIDI file itself.",
}


def is_midi(head: bytes) -> bool:
    """From the first HEAD_BYTES: whether `read_midi` will read the file, or best explain it."""
    head = head[:HEAD_BYTES]
    if head.startswith(_ZIP):
        return bool(_ZIPPED_NAME.search(head))
    if head.startswith(_GZIP):
        head = _gunzipped(head)
    if _kind(head, _CONTAINERS):
        return False
    begins_as_one = head.startswith(b"MThd\0") or _is_rmid(head) or _kind(head, _OTHER_MUSIC)
    return bool(begins_as_one or HEADER.search(head))


def unwrapped(data: bytes, path: Path) -> bytes:
    """From the header on, without what a wrapper keeps after the music."""
    if kind := _kind(data, _CONTAINERS | _OTHER_MUSIC):
        raise not_midi(path, f"it is {kind}")
    inner = _riff_data(data) if _is_rmid(data) else _data_fork(data)
    for place in (inner, data):
        if (found := HEADER.search(place)) and found.start() + _HEADER_BYTES <= len(place):
            return place[found.start() :]
    raise not_midi(path, _why_no_header(data))


def not_midi(path: Path, reason_and_remedy: str) -> InputError:
    return InputError(f"{quoted(path)} is not a MIDI file that can be read: {reason_and_remedy}")


def _why_no_header(data: bytes) -> str:
    if data and (_is_rmid(data) or b"MThd\0".startswith(data[:5])):
        return "it is cut short or damaged in its header. Copy or export it again."
    if data.startswith(b"\xf0") and data.endswith(b"\xf7"):
        return "it is a system exclusive dump, which has no notes. Give a MIDI file."
    kind = _kind(data[:HEAD_BYTES], _HEADERLESS)
    return f"it is {kind}" if kind else f"it does not begin as one. {EXPORT}"


def _riff_data(data: bytes) -> bytes:
    """An RMID file's data chunk. A sound bank may follow, whose samples could look like tracks."""
    at = 12
    while at + 8 <= len(data):
        size = int.from_bytes(data[at + 4 : at + 8], "little")
        end = at + 8 + size
        if data.startswith(b"data", at):
            following = CHUNK_NAME.search(data, end, end + 5)  # not all pad to an even length
            is_right = following and following[0] != b"MTrk" and _fits_riff(data, following.start())
            return data[at + 8 : end if is_right else None]
        at = end + size % 2
    return data


def _fits_riff(data: bytes, chunk: int) -> bool:
    return chunk + 8 + int.from_bytes(data[chunk + 4 : chunk + 8], "little") <= len(data)


def _data_fork(data: bytes) -> bytes:
    """Of a MacBinary file, whose resource fork may have a copy of the song."""
    size = int.from_bytes(data[_MACBINARY_FORK_SIZE])
    fork = data[_MACBINARY_BYTES : _MACBINARY_BYTES + size]
    return fork if data.startswith(b"\0") and HEADER.match(fork) else data


def _gunzipped(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, HEAD_BYTES)
    except zlib.error:
        return b""


def _is_rmid(data: bytes) -> bool:
    return data.startswith(b"RIFF") and data[8:12] == b"RMID"


def _kind(data: bytes, kinds: dict[bytes, str]) -> str:
    return next((name for mark, name in kinds.items() if re.match(mark, data, re.DOTALL)), "")
