"""Tells a file's kind from its first bytes, since its name may be wrong."""

import re
from enum import Enum
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import HEAD_BYTES, is_text, unreadable
from radiodrum.midi_files.wrappers import is_midi


class FileKind(Enum):
    """Each value is the message for a file of that kind where another kind was wanted."""

    EMPTY = "is empty. Check that it was saved or copied to its end."
    TEXT = "is not audio that can be read, but text. A table goes to `tempo` or `conduct`."
    MIDI = "is a MIDI file. Give it to `radiodrum tempo`, or to `radiodrum conduct` as --score."
    AUDIO = "is audio, and not a table. `radiodrum track` or `radiodrum tempo` makes one from it."
    PACKED = "is an archive or a workbook. Unpack it, or save the sheet as CSV."
    UNKNOWN = ""

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{quoted(path)} {self.value}")


_AUDIO = re.compile(
    rb"(RIF[FX]|RF64|BW64)....WAVE|riff\.|FORM....AIF|\.snd\0|caff\0|fLaC|OggS\0|ID3[\x02-\x04]"
    rb"|....(ftyp|moov|mdat|wide)|\x1aE\xdf\xa3|0&\xb2u|#!AMR|wvpk|\xff[\xe2-\xfd]|\x0bw",
    re.DOTALL,
)
_PACKED = re.compile(rb"PK\x03\x04|\x1f\x8b|BZh\d1AY|\xd0\xcf\x11\xe0")
# For a pipe, which can be read only once, and for bytes that are not recognised.
_BY_SUFFIX = {
    **dict.fromkeys((".mid", ".midi", ".smf", ".kar", ".rmi"), FileKind.MIDI),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".lab", ".onsets", ".beats", ".dat"), FileKind.TEXT),
}


def kind_of(path: Path) -> FileKind:
    by_name = _BY_SUFFIX.get(path.suffix.lower(), FileKind.UNKNOWN)
    try:
        if path.is_fifo() or path.is_char_device():
            return by_name
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    if not head:
        return FileKind.EMPTY
    if is_midi(head):
        return FileKind.MIDI
    if is_text(head):
        # The MIDI reader has the better message for text with a MIDI file's name.
        return by_name if by_name is FileKind.MIDI else FileKind.TEXT
    if _PACKED.match(head):
        return FileKind.PACKED
    return FileKind.AUDIO if _AUDIO.match(head) else by_name
