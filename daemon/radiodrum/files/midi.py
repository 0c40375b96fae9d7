"""Reads the notes of a standard MIDI file."""

import io
import logging
import math
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import mido

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import read_bytes

LARGEST_MB = 16
_CHUNK = struct.Struct(">4sI")
_TRACK_COUNT = slice(10, 12)
_LONGEST_EVENT = 10  # in bytes, of a note, a controller or a tempo with its time

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class PlayedNote:
    time_s: float
    note: int
    velocity: int
    channel: int  # from 1
    end_s: float = math.inf


def _parse(data: bytes, path: Path) -> mido.MidiFile:
    """A file that was cut short is read up to its last whole event."""
    with suppress(EOFError):
        return mido.MidiFile(file=io.BytesIO(data), clip=True)
    starts, start = [], 0  # of each chunk's contents
    while start + _CHUNK.size <= len(data):
        starts.append(start + _CHUNK.size)
        start = starts[-1] + _CHUNK.unpack_from(data, start)[1]
    end = min(start, len(data))
    for length in range(end - starts[-1], -1, -1)[:_LONGEST_EVENT] if starts[1:] else ():
        mended = bytearray(data[: starts[-1] + length])
        mended[_TRACK_COUNT] = struct.pack(">H", len(starts) - 1)
        _CHUNK.pack_into(mended, starts[-1] - _CHUNK.size, b"MTrk", length)
        with suppress(EOFError):
            song = mido.MidiFile(file=io.BytesIO(mended), clip=True)
            log.warning("%s is cut short or damaged; using the notes that it has.", quoted(path))
            return song
    raise EOFError


def read_notes(path: Path) -> list[PlayedNote]:
    """Every note, by its start. The tempo map turns ticks into seconds, and nothing else."""
    data = read_bytes(path, LARGEST_MB)
    notes: list[PlayedNote] = []
    sounding: dict[tuple[int, int], int] = {}  # by channel and number, each one's index
    time_s = 0.0
    try:
        song = _parse(data, path)
        if song.ticks_per_beat <= 0:
            raise ValueError("its times are not in ticks per beat")
        for message in song:
            time_s += message.time
            if message.type not in ("note_on", "note_off"):
                continue
            if (index := sounding.pop((message.channel, message.note), None)) is not None:
                notes[index] = replace(notes[index], end_s=time_s)
            if message.type == "note_on" and message.velocity:
                sounding[message.channel, message.note] = len(notes)
                notes.append(
                    PlayedNote(time_s, message.note, message.velocity, message.channel + 1)
                )
    except Exception as error:  # mido raises half a dozen kinds for a damaged file
        raise InputError(
            f"{quoted(path)} is not a MIDI file that can be read: {str(error) or 'it ends early'}. "
            "Export it again as a standard MIDI file of type 0 or 1."
        ) from None
    if not notes:
        raise InputError(f"{quoted(path)} has no notes. Give a MIDI file with a performance in it.")
    return notes
