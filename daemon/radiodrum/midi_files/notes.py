"""Reads the notes of a standard MIDI file, and writes messages to one."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import replacing
from radiodrum.midi_files.smf import FileEvent, read_midi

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
    ends_s = {on: events[off].time_s for on, off in note_pairs(events, restrike_ends=True)}
    notes = [
        PlayedNote(time_s, message[1], message[2], message[0] % 16 + 1, ends_s.get(n, math.inf))
        for n, (time_s, _, message) in enumerate(events)
        if message[0] >> 4 == 9 and message[2]
    ]
    if not notes:
        raise InputError(f"{quoted(path)} has no notes. Give a MIDI file with a performance in it.")
    return notes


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


_ANY_TRACK = -1

_Key = tuple[int, int, int]  # a track, a channel and a note
_NoteEvent = tuple[int, _Key, bool]  # an event's index, its key, and whether it is a note-on


def note_pairs(events: Sequence[FileEvent], *, restrike_ends: bool) -> Iterator[tuple[int, int]]:
    """The index of each note-on that is ended, and that of the event that ends it.

    Where a key has a note-off for each note, its notes may overlap, and the oldest ends first.
    Where some are missing, a note-off ends them all, as it would in a synth. With `restrike_ends`
    the key's next note then does so too.
    """
    on_offs = [
        (index, (track, message[0] & 15, message[1]), message[0] >= 0x90 and message[2] > 0)
        for index, (_, track, message) in enumerate(events)
        if message[0] < 0xA0
    ]
    if unended := _unended(on_offs):
        on_offs = _across_tracks(on_offs, {key[1:] for key in unended})
        unended = _unended(on_offs)
    begun: defaultdict[_Key, deque[int]] = defaultdict(deque)
    for index, key, begins in on_offs:
        sounding = begun[key]
        if key in unended and (restrike_ends or not begins):
            while sounding:
                yield sounding.popleft(), index
        elif sounding and not begins:
            yield sounding.popleft(), index
        if begins:
            sounding.append(index)


def _unended(on_offs: Sequence[_NoteEvent]) -> set[_Key]:
    sounding: Counter[_Key] = Counter()
    for _, key, begins in on_offs:
        sounding[key] = max(sounding[key] + (1 if begins else -1), 0)
    return set(+sounding)


def _across_tracks(on_offs: Sequence[_NoteEvent], notes: set[tuple[int, int]]) -> list[_NoteEvent]:
    """Tracks mean nothing to a synth, so the note-offs that one lacks may be in another."""
    merged = [
        (index, (_ANY_TRACK, *key[1:]) if key[1:] in notes else key, begins)
        for index, key, begins in on_offs
    ]
    unended = _unended(merged)
    return [own if each[1] in unended else each for own, each in zip(on_offs, merged, strict=True)]
