"""Reads the notes of a standard MIDI file, and writes messages to one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import replacing
from radiodrum.midi_files.smf import Column, FileEvents, read_midi

# At the default tempo of 120 BPM, a tick is then 52 microseconds.
_TICKS_PER_QUARTER, _TICKS_PER_S = 9600, 19_200
_LONGEST_DELTA = 2**28 - 1


@dataclass(frozen=True, slots=True)
class PlayedNote:
    time_s: float
    note: int
    velocity: int
    channel: int  # from 1
    end_s: float = math.inf


def read_notes(path: Path) -> list[PlayedNote]:
    """Every note, by its start. The tempo map turns ticks into seconds, and nothing else."""
    events = read_midi(path).events
    ons, offs = note_pairs(events, restrike_ends=True)
    if not len(ons):
        raise InputError(f"{quoted(path)} has no notes. Give a MIDI file with a performance in it.")
    notes, ends_s = events[ons], np.append(events.times_s, math.inf)[offs]
    columns = notes.times_s, notes.messages[:, 1], notes.messages[:, 2], notes.channels, ends_s
    return list(map(PlayedNote, *(column.tolist() for column in columns)))


def write_midi(
    path: Path, names: Sequence[str], messages: Iterable[tuple[float, int, tuple[int, ...]]]
) -> None:
    """A track for each name. Each message comes with its time and its track's index, in order."""
    import mido

    song = mido.MidiFile(ticks_per_beat=_TICKS_PER_QUARTER, charset="utf-8")
    for name in names:
        song.add_track(name)
    song.tracks[0].append(mido.MetaMessage("set_tempo"))
    ticks = [0] * len(names)
    newest: dict[int, tuple[int, int]] = {}  # the tick and the track of each channel's last message
    for time_s, track, message in messages:
        # At one tick a player takes the tracks in order, which must not reorder a channel.
        last_tick, last_track = newest.get(message[0] & 15, (0, 0))
        tick = max(round(time_s * _TICKS_PER_S), ticks[track], last_tick + (track < last_track))
        newest[message[0] & 15] = tick, track
        waits, delta = divmod(tick - ticks[track], _LONGEST_DELTA)
        song.tracks[track] += [mido.MetaMessage("text", time=_LONGEST_DELTA)] * waits
        song.tracks[track].append(mido.Message.from_bytes(message, time=delta))
        ticks[track] = tick
    with replacing(path) as scratch:
        song.save(scratch)


_ANY_TRACK, _KEY_BITS = -1, 11


def note_pairs(events: FileEvents, *, restrike_ends: bool) -> tuple[Column, Column]:
    """Each note-on's index, and that of the event that ends it or else the number of events.

    Where a key has a note-off for each note, its notes may overlap, and the oldest ends first.
    Where some are missing, a note-off ends them all, as it would in a synth. With `restrike_ends`
    the key's next note then does so too.
    """
    is_on, indices = events.is_note_on, np.flatnonzero(events.is_note)
    ends = np.full(len(is_on), len(is_on))
    if len(indices):
        keys = _keys_by_track(events[indices])
        order = np.argsort(keys, kind="stable")
        indices, keys = indices[order], keys[order]
        begins = is_on[indices]
        lacks_offs = _lacks_offs(keys, begins)

        # No key of these has a note left over, so all can be counted through as one.
        whole = indices[~lacks_offs]
        lowest = np.minimum.accumulate(np.minimum(_counts(is_on[whole]), 0))
        is_stray = np.diff(lowest, prepend=0) < 0
        ends[whole[is_on[whole]]] = whole[~is_on[whole] & ~is_stray]

        ons = np.flatnonzero(lacks_offs & begins)
        enders = np.flatnonzero(lacks_offs & (restrike_ends | ~begins))
        following = np.append(enders, -1)[np.searchsorted(enders, ons, "right")]
        is_ended = (following > ons) & (keys[following] == keys[ons])
        ends[indices[ons[is_ended]]] = indices[following[is_ended]]
    return np.flatnonzero(is_on), ends[is_on]


def most_keys_at_once(events: FileEvents) -> int:
    """Each note-on among them must have one note-off."""
    is_note = events.is_note
    order, is_on = np.argsort(events.keys[is_note], kind="stable"), events.is_note_on[is_note]
    counts = np.empty(len(order), np.int32)
    counts[order] = _counts(is_on[order])
    return int(_counts(is_on[counts == is_on]).max())  # of a key's first note-on and last note-off


def _counts(begins: Column) -> Column:
    """After each event, the note-ons so far less the note-offs."""
    return np.cumsum(2 * begins.astype(np.int8) - 1, dtype=np.int32)


def _lacks_offs(keys: Column, begins: Column) -> Column:
    """For each event, whether its key is left sounding at the end."""
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.append(True, np.diff(keys[order])))
    sizes, counts = np.diff(firsts, append=len(keys)), np.append(0, _counts(begins[order]))
    lacks = np.empty_like(begins)
    lacks[order] = np.repeat(counts[firsts + sizes] > np.minimum.reduceat(counts, firsts), sizes)
    return lacks


def _keys_by_track(notes: FileEvents) -> Column:
    """Tracks mean nothing to a synth, so the note-offs that one lacks may be in another."""
    keys, begins = notes.keys, notes.is_note_on
    own = notes.tracks.astype(np.int32) << _KEY_BITS | keys
    is_shared = np.isin(keys, keys[_lacks_offs(own, begins)]) & ~_lacks_offs(keys, begins)
    return np.where(is_shared, _ANY_TRACK << _KEY_BITS | keys, own)
