"""Makes a score of a MIDI file: pairs its notes, finds its parts, and ties all to the beats."""

import logging
from array import array
from collections import defaultdict
from itertools import chain, count
from pathlib import Path

import numpy as np

from radiodrum.errors import InputError, quoted
from radiodrum.midi.messages import channel_of, is_note, leaves_rest, note_off, unpacked
from radiodrum.midi_files.notes import most_keys_at_once, note_pairs
from radiodrum.midi_files.smf import (
    CUE_POINT,
    MARKER,
    PORT,
    TRACK_NAME,
    Column,
    FileEvents,
    MetaEvents,
    MidiContents,
    meta_text,
    read_midi,
)
from radiodrum.score.beats import NoteSpan, listed_beats, written_beats
from radiodrum.score.chase import Chase
from radiodrum.score.score import (
    EVENT_FIELDS,
    NO_NOTE,
    OPENING,
    Part,
    Score,
    ScoreBeat,
    ScoreBeats,
    ScoreEvents,
)
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.metre import parse_note_value

LARGEST_MB = 4  # the MIDI process keeps all of a score, at up to 15 times the size of its file
# The time that it takes to play a message grows with the keys that sound, and an early stroke
# plays all that is left of a beat before its own notes.
MOST_KEYS_AT_ONCE, MOST_IN_A_BEAT = 512, 50_000
# What is nearer to a beat than both of these is on it, as the notes of a played chord are. A
# 64th note is not. The share also says how near to a beat a note may end, and still be held to it.
_NEAR_S, _NEAR_SHARE = 0.03, 1 / 17
_WIDEST_GAP_SHARE = 0.25  # of the beat, between the end of such a note and the next beat
_MOST_MARKERS, _MOST_MARKERS_READ, _LONGEST_NAME = 200, 10_000, 60
_CHANNEL_COLUMNS = 17  # of a table by channels, which count from 1

log = logging.getLogger(__name__)


def read_score(settings: Conductor) -> Score:
    path = Path(settings.score)
    song, name = read_midi(path, LARGEST_MB), quoted(path)
    onsets = song.events[song.events.is_note_on]
    if not len(onsets.times_s):
        raise InputError(
            f"{name} has no notes, so there is nothing to conduct. Give another score."
        )
    paired, notes = _paired(song.events)
    first_s, last_s = onsets.times_s[[0, -1]].tolist()
    end_s = float(paired.times_s[paired.is_note].max())
    ruler = _ruler(song, name, settings, NoteSpan(first_s, last_s, end_s))
    _check_keys(paired, name)
    if early := np.count_nonzero(onsets.times_s < ruler.beats[0].time_s - _NEAR_S):
        log.warning(
            "%s has notes before the list's first beat (%d), which will be hurried into the first "
            "stroke. Add a beat before them to give them their time.",
            name,
            early,
        )

    _warn_of_ports(song.metas, onsets, name)

    parts, markers = _Parts(song.metas, onsets), _markers(song.metas, ruler)
    starts_s = song.events.times_s
    del song, onsets  # the memory is needed most from here on
    places = _places(paired, notes, starts_s, ruler, max(end_s, ruler.end_s))
    fields, messages = [*places, parts.of(paired), notes], paired.messages
    del paired, starts_s
    _check_density(*places, ruler, name)
    events = _packed(fields, messages, len(ruler.beats))
    chase = Chase(events.messages, name)
    return Score(path.name, ruler.beats, events, parts.parts, markers, chase)


def _check_keys(paired: FileEvents, name: str) -> None:
    if most_keys_at_once(paired) > MOST_KEYS_AT_ONCE:
        raise InputError(
            f"{name} has over {MOST_KEYS_AT_ONCE} different notes sounding at once, the limit for "
            "a score. Check that its notes end, or leave out some tracks."
        )


def _check_density(beats: Column, shares: Column, ruler: "_Ruler", name: str) -> None:
    places = beats + shares
    places.sort()
    if (is_dense := places[MOST_IN_A_BEAT:] - places[:-MOST_IN_A_BEAT] < 1).any():
        beat = ruler.beats[min(int(places[is_dense.argmax()]), len(ruler.beats) - 1)]
        raise InputError(
            f"{name} has over {MOST_IN_A_BEAT} messages within a beat, the limit for a score. "
            f"Thin them out in bar {beat.bar}, and check that its notes end."
        )


def _ruler(song: MidiContents, name: str, settings: Conductor, notes: NoteSpan) -> "_Ruler":
    """To the last bar in which a note sounds. Its rests count, or a loop would come round early."""
    if settings.beats:
        beats = listed_beats(song, name, Path(settings.beats), notes)
    else:
        quarters = parse_note_value(settings.note_value)
        beats = written_beats(song, name, quarters, notes.end_s + _NEAR_S)
    (begins_in, ends_in), (_, share) = _Ruler(beats).place(np.array([notes.last_s, notes.end_s]))
    bar = beats[max(ends_in - (share == 0), begins_in)].bar
    return _Ruler([beat for beat in beats if beat.bar <= bar])


def _tracks_and_channels(events: FileEvents) -> list[tuple[int, int]]:
    """Each pair that is used, in order."""
    is_used = np.zeros((int(events.tracks.max()) + 1, _CHANNEL_COLUMNS), bool)
    is_used[events.tracks, events.channels] = True
    return [(track, channel) for track, channel in np.argwhere(is_used).tolist()]


def _warn_of_ports(metas: MetaEvents, onsets: FileEvents, name: str) -> None:
    written = metas.of_kind(PORT)
    ports = dict(zip(written.tracks.tolist(), written.contents, strict=True))
    pairs = _tracks_and_channels(onsets)
    used = {(channel, ports[track]) for track, channel in pairs if track in ports}
    if len(used) > len({channel for channel, _ in used}):
        log.warning(
            "%s uses the same channels on several MIDI ports, but all go to the same synths, so "
            "some parts will share an instrument. Export it with 16 channels or fewer.",
            name,
        )


def _paired(events: FileEvents) -> tuple[FileEvents, Column]:
    """Each note-on gets one note-off, and no other note-off is left.

    With them comes each one's note, as the index that its note-on had, or NO_NOTE.
    """
    ons, offs = (each.astype(np.int32) for each in note_pairs(events, restrike_ends=False))
    kept = np.flatnonzero(events.is_note_on | ~events.is_note).astype(np.int32)
    order = np.argsort(np.append(kept, offs), kind="stable").astype(np.int32)
    sources, is_off = np.append(kept, ons)[order], order >= len(kept)
    paired = events[sources]
    paired.times_s[is_off] = events.times_s.take(offs[order[is_off] - len(kept)], mode="clip")
    status, _, velocity = note_off(1, 0)
    paired.messages[is_off, 0] = paired.messages[is_off, 0] & 15 | status
    paired.messages[is_off, 2] = velocity
    return paired, np.where(paired.is_note, sources, NO_NOTE)


class _Ruler:
    def __init__(self, beats: list[ScoreBeat]) -> None:
        self.beats, self.end_s = ScoreBeats(beats), beats[-1].time_s + beats[-1].length_s
        self._times_s = np.array([beat.time_s for beat in beats])
        self._lengths_s = np.array([beat.length_s for beat in beats])
        self._near_s = np.minimum(_NEAR_S, _NEAR_SHARE * self._lengths_s)
        self._from_s = self._times_s - self._near_s
        own_s = self._times_s[1:] - _NEAR_SHARE * self._lengths_s[:-1]
        self._from_s[1:] = np.maximum(self._from_s[1:], own_s)  # a short beat keeps its own notes

    def place(self, times_s: Column) -> tuple[Column, Column]:
        """The beats, and the shares of them."""
        beats = np.maximum(np.searchsorted(self._from_s, times_s, "right") - 1, 0, dtype=np.int32)
        after_s = times_s - self._times_s[beats]
        after_s[after_s < self._near_s[beats]] = 0
        return beats, after_s / self._lengths_s[beats]

    def place_of_end(self, times_s: Column, starts_s: Column) -> tuple[Column, Column]:
        """Notation programs shorten each note a little, but a pause must still find it sounding."""
        beats, shares = self.place(times_s)
        next_s = np.append(self._times_s, np.inf)[beats + 1]
        is_held = 1 - shares < _WIDEST_GAP_SHARE
        is_held &= next_s - times_s < _NEAR_SHARE * (next_s - starts_s)
        return beats + is_held, np.where(is_held, 0, shares)


class _Parts:
    def __init__(self, metas: MetaEvents, onsets: FileEvents) -> None:
        written = metas.of_kind(TRACK_NAME)
        tracks, firsts = np.unique(written.tracks, return_index=True)
        names = dict(zip(tracks.tolist(), map(_text, written.contents[firsts]), strict=True))
        used = _tracks_and_channels(onsets)
        groups: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        by_channel = used[0][0] == used[-1][0] and len(used) > 1
        for track, channel in used:
            groups[channel if by_channel else track].append((track, channel))
        self.parts = [
            Part(
                f"Channel {key}" if by_channel else names.get(key) or f"Track {number}",
                frozenset(channel for _, channel in group),
            )
            for number, (key, group) in enumerate(groups.items(), 1)
        ]
        self._exact = {pair: n for n, group in enumerate(groups.values()) for pair in group}

    def of(self, events: FileEvents) -> Column:
        """A controller in a track of its own goes with the first part that hears it."""
        table = np.zeros((int(events.tracks.max()) + 1, _CHANNEL_COLUMNS), np.int16)
        for channel, part in {c: n for (_, c), n in reversed(self._exact.items())}.items():
            table[:, channel] = part
        for pair, part in self._exact.items():
            table[pair] = part
        return np.asarray(table[events.tracks, events.channels])


def _places(
    paired: FileEvents, notes: Column, starts_s: Column, ruler: _Ruler, latest_s: float
) -> tuple[Column, Column]:
    """A controller that comes long after the music is brought forward to `latest_s`."""
    beats, shares = ruler.place(np.minimum(paired.times_s, latest_s))
    offs = paired.is_note & ~paired.is_note_on
    beats[offs], shares[offs] = ruler.place_of_end(paired.times_s[offs], starts_s[notes[offs]])
    return beats, shares


def _packed(fields: list[Column], messages: Column, beat_count: int) -> ScoreEvents:
    """In the order of playing. The first two fields are the beats and the shares."""
    beats, shares = fields[:2]
    on_first_beat = np.flatnonzero((beats == 0) & (shares == 0))
    beats[on_first_beat[_opening(messages[on_first_beat].tobytes())]] = OPENING
    # The sort is stable, so a note that is held to a beat ends before that beat's notes begin.
    order = np.lexsort((shares, beats))
    firsts = array("i", np.searchsorted(beats[order], range(beat_count + 1)).tolist())
    packed = bytearray(len(order) * (row := np.dtype(",".join(EVENT_FIELDS))).itemsize)
    for name, field in zip(row.names or (), fields, strict=True):
        np.frombuffer(packed, row)[name] = field[order]
    return ScoreEvents(packed, messages[order].tobytes(), firsts)


def _opening(on_first_beat: bytes) -> list[int]:
    """What sets a channel up is sent ahead, so that the first notes do not queue behind it."""
    begun: set[int] = set()
    opening = []
    for index in range(len(on_first_beat) // 3):
        message = unpacked(on_first_beat, index)
        if is_note(message) or leaves_rest(message):
            begun.add(channel_of(message))
        elif channel_of(message) not in begun:
            opening.append(index)
    return opening


def _markers(metas: MetaEvents, ruler: _Ruler) -> dict[str, int]:
    """A name that comes again is numbered."""
    written = metas.of_kind(MARKER, CUE_POINT)
    beats = ruler.place(written.times_s[:_MOST_MARKERS_READ])[0].tolist()
    markers: dict[str, int] = {}
    for name, beat in dict.fromkeys(zip(map(_text, written.contents), beats, strict=False)):
        if name and len(markers) < _MOST_MARKERS:
            names = chain([name], (f"{name} {number}" for number in count(2)))
            markers[next(each for each in names if markers.get(each, beat) == beat)] = beat
    return markers


def _text(content: bytes) -> str:
    text = meta_text(content)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:_LONGEST_NAME]
