"""Reads the notes of a standard MIDI file."""

import io
from dataclasses import dataclass
from pathlib import Path

import mido

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import read_bytes

LARGEST_MB = 16


@dataclass(frozen=True, slots=True)
class PlayedNote:
    time_s: float
    note: int
    velocity: int
    channel: int  # from 1


def read_notes(path: Path) -> list[PlayedNote]:
    """Every note-on in order of time. The tempo map turns ticks into seconds, and nothing else."""
    data = read_bytes(path, LARGEST_MB)
    notes, time_s = [], 0.0
    try:
        song = mido.MidiFile(file=io.BytesIO(data), clip=True)
        if song.ticks_per_beat <= 0:
            raise ValueError("its times are not in ticks per beat")
        for message in song:
            time_s += message.time
            if message.type == "note_on" and message.velocity:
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
