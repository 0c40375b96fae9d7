"""Finds a standard MIDI file in whatever wraps it, or says what the file is instead."""

import re
import zlib
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import HEAD_BYTES

# No text has these zeros. Where the header's length is nonsense, the first track vouches for it.
HEADER = re.compile(rb"MThd(?:\0\0..\0[\x00-\x02]|(?=.{4}\0.{5}MTrk))", re.DOTALL)
CHUNK_NAME = re.compile(rb"[A-Za-z][ -~]{3}")
_HEADER_BYTES = 14

_MACBINARY_BYTES, _MACBINARY_FORK_SIZE = 128, slice(83, 87)
EXPORT = "Export it again as a standard MIDI file of type 0 or 1."
_RECORDING = "a recording, which has sound but no notes. Give a MIDI file."
_UNPACK = "Unpack it, and give the MIDI file that is inside."
_ZIP, _GZIP = b"PK\3\4", b"\x1f\x8b"
_ZIPPED_NAME = re.compile(rb"PK\x03\x04.{26}[^\0]{1,255}?\.(?i:mid|kar|rmi|smf)", re.DOTALL)
# Each kind's first bytes, and what it is called.
_RELATIVES = {
    rb"SMF2CLIP": "a MIDI 2.0 clip",
    rb"FORM....XDIR|FORM....XMID": "a game's XMI music",
    rb"MUS\x1a": "a game's MUS music",
    rb"RIFF....MIDS": "a Windows MIDI stream",
}
# These may have a MIDI file inside, which is not what they are for.
_STRANGERS = {
    rb"PK\x03\x04|PK\x05\x06": f"a zip archive. {_UNPACK}",
    rb"\x1f\x8b": f"compressed with gzip. {_UNPACK}",
    rb"(?:RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91|FORM....AIF|fLaC|OggS|caff|\.snd|....ftyp": (
        _RECORDING
    ),
    rb"RIFF....(?:sfbk|DLS )": "a bank of sounds, which has no notes. Give a MIDI file.",
}


def is_midi(head: bytes) -> bool:
    """From the first HEAD_BYTES: whether `read_midi` will read the file, or best explain it."""
    head = head[:HEAD_BYTES]
    if head.startswith(_ZIP):
        return bool(_ZIPPED_NAME.search(head))
    if head.startswith(_GZIP):
        head = _gunzipped(head)
    if _kind(head, _STRANGERS):
        return False
    return bool(
        head.startswith(b"MThd\0")
        or _is_rmid(head)
        or _kind(head, _RELATIVES)
        or HEADER.search(head)
    )


def unwrapped(data: bytes, path: Path) -> bytes:
    """From the header on, without what a wrapper keeps after the music."""
    if stranger := _kind(data, _STRANGERS):
        raise not_midi(path, f"it is {stranger}")
    if relative := _kind(data, _RELATIVES):
        raise not_midi(path, f"it is {relative}. {EXPORT}")
    inner = _riff_data(data) if _is_rmid(data) else _data_fork(data)
    for place in (inner, data):
        if (found := HEADER.search(place)) and found.start() + _HEADER_BYTES <= len(place):
            return place[found.start() :]
    raise not_midi(path, _why_headless(data))


def not_midi(path: Path, reason_and_remedy: str) -> InputError:
    return InputError(f"{quoted(path)} is not a MIDI file that can be read: {reason_and_remedy}")


def _why_headless(data: bytes) -> str:
    head = data[:HEAD_BYTES]
    if not data:
        return "it is empty. Copy or export it again."
    if _is_rmid(data) or b"MThd\0".startswith(data[:5]):
        return "it is cut short or damaged in its header. Copy or export it again."
    if data.startswith(b"ID3"):
        return f"it is {_RECORDING}"
    if data.startswith(b"\xf0") and data.endswith(b"\xf7"):
        return "it is a system exclusive dump, which has no notes. Give a MIDI file."
    if re.search(rb"<score-(?:part|time)wise|<museScore", head):
        return f"it is a notation program's score. {EXPORT}"
    if re.search(rb"(?i)<html|<!doctype html", head):
        return "it is a web page. Download the MIDI file itself."
    return f"it does not begin as one. {EXPORT}"


def _riff_data(data: bytes) -> bytes:
    """Sounds may follow the music, and any bytes at all can be among their samples."""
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
