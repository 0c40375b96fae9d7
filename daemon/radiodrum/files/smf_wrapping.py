"""Finds a standard MIDI file in whatever wraps it, or says what the file is instead."""

import re
import zlib

HEAD_BYTES = 4096
# No text has these zeros. Where the header's length is nonsense, the first track vouches for it.
HEADER = re.compile(rb"MThd(?:\0\0..\0[\x00-\x02]|(?=.{4}\0.{5}MTrk))", re.DOTALL)

_EXPORT = "Export it again as a standard MIDI file of type 0 or 1."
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
        "a recording, which has sound but no notes. Give a MIDI file."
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


def _gunzipped(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, HEAD_BYTES)
    except zlib.error:
        return b""


def _is_rmid(data: bytes) -> bool:
    return data.startswith(b"RIFF") and data[8:12] == b"RMID"


def _kind(data: bytes, kinds: dict[bytes, str]) -> str:
    return next((name for mark, name in kinds.items() if re.match(mark, data, re.DOTALL)), "")
