"""Makes a score of a MIDI file: pairs its notes, finds its parts, and ties all to the beats."""

import logging
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count
from operator import attrgetter
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.midi.messages import channel_of, is_note, is_note_on, leaves_rest, note_off
from radiodrum.midi_files.notes import note_pairs
from radiodrum.midi_files.smf import (
    CUE_POINT,
    MARKER,
    META,
    PORT,
    TRACK_NAME,
    FileEvent,
    MidiContents,
    meta_text,
    read_midi,
)
from radiodrum.score.beats import NoteSpan, ScoreBeat, listed_beats, written_beats
from radiodrum.score.chase import Chase
from radiodrum.score.score import NO_NOTE, OPENING, Part, Score, ScoreEvent
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.metre import parse_note_value

# The MIDI process keeps all of a score, at about a hundred times the size of its file.
LARGEST_MB = 4
# What is nearer to a beat than both of these is on it, as the notes of a played chord are. A
# 64th note is not. The share also says how near to a beat a note may end, and still be held to it.
_NEAR_S, _NEAR_SHARE = 0.03, 1 / 17
_WIDEST_GAP_SHARE = 0.25  # of the beat, between the end of such a note and the next beat
_MOST_MARKERS, _LONGEST_NAME = 200, 60

log = logging.getLogger(__name__)

_Paired = tuple[FileEvent, int]  # with its note's number


def read_score(settings: Conductor) -> Score:
    path = Path(settings.score)
    song, name = read_midi(path, LARGEST_MB), quoted(path)
    paired = list(_paired([event for event in song.events if event.message[0] != META]))
    onsets = [event for event, _ in paired if is_note_on(event.message)]
    if not onsets:
        raise InputError(
            f"{name} has no notes, so there is nothing to conduct. Give another score."
        )
    first_s, last_s = onsets[0].time_s, onsets[-1].time_s
    end_s = max(event.time_s for event, note in paired if note != NO_NOTE)
    if settings.beats:
        beats = listed_beats(song, name, Path(settings.beats), NoteSpan(first_s, last_s, end_s))
    else:
        beats = written_beats(song, name, parse_note_value(settings.note_value), end_s + _NEAR_S)
    ruler = _Ruler(_to_last_bar(beats, last_s, end_s))
    if early := sum(onset.time_s < beats[0].time_s - _NEAR_S for onset in onsets):
        log.warning(
            "%s has notes before the list's first beat (%d), which will be hurried into the first "
            "stroke. Add a beat before them to give them their time.",
            name,
            early,
        )

    _warn_of_ports(song, onsets, name)

    parts, latest_s = _Parts(song, onsets), max(end_s, ruler.end_s)
    # The sort is stable, so a note that is held to a beat ends before that beat's notes begin.
    placed = sorted(_placed(paired, ruler, parts, latest_s), key=attrgetter("beat", "share"))
    events = _with_opening(placed)
    chase = Chase([event.message for event in events])
    return Score(path.name, ruler.beats, events, parts.parts, _markers(song, ruler), chase)


def _to_last_bar(beats: list[ScoreBeat], last_s: float, end_s: float) -> list[ScoreBeat]:
    """That in which a note still sounds. Its rests count, or a loop would come round early."""
    ruler = _Ruler(beats)
    ends_in, share = ruler.place(end_s)
    bar = beats[max(ends_in - (share == 0), ruler.place(last_s)[0])].bar
    return [beat for beat in beats if beat.bar <= bar]


def _warn_of_ports(song: MidiContents, onsets: Sequence[FileEvent], name: str) -> None:
    ports = {e.track: e.message for e in song.events if e.message[:2] == (META, PORT)}
    used = {(channel_of(e.message), ports[e.track]) for e in onsets if e.track in ports}
    if len(used) > len({channel for channel, _ in used}):
        log.warning(
            "%s uses the same channels on several MIDI ports, but all go to the same synths, so "
            "some parts will share an instrument. Export it with 16 channels or fewer.",
            name,
        )


def _paired(events: Sequence[FileEvent]) -> Iterator[_Paired]:
    """Each note-on gets one note-off, and no other note-off is left."""

    def end(number: int, time_s: float) -> _Paired:
        _, track, message = events[number]
        return FileEvent(time_s, track, note_off(channel_of(message), message[1])), number

    ended_by: defaultdict[int, list[int]] = defaultdict(list)
    for on, off in note_pairs(events, restrike_ends=False):
        ended_by[off].append(on)
    sounding: set[int] = set()
    for number, event in enumerate(events):
        if not is_note(event.message):
            yield event, NO_NOTE
        elif is_note_on(event.message):
            sounding.add(number)
            yield event, number
        for on in ended_by.get(number, ()):
            sounding.remove(on)
            yield end(on, event.time_s)
    yield from (end(on, events[-1].time_s) for on in sorted(sounding))


class _Ruler:
    def __init__(self, beats: list[ScoreBeat]) -> None:
        self.beats, self.end_s = beats, beats[-1].time_s + beats[-1].length_s
        self._from_s = [b.time_s - min(_NEAR_S, _NEAR_SHARE * b.length_s) for b in beats]
        for n, earlier in enumerate(beats[:-1], 1):  # a short beat keeps its own notes
            self._from_s[n] = max(self._from_s[n], beats[n].time_s - _NEAR_SHARE * earlier.length_s)

    def place(self, time_s: float) -> tuple[int, float]:
        """The beat, and the share of it."""
        index = max(bisect_right(self._from_s, time_s) - 1, 0)
        beat = self.beats[index]
        after_s = time_s - beat.time_s
        is_on = after_s < min(_NEAR_S, _NEAR_SHARE * beat.length_s)
        return index, 0.0 if is_on else after_s / beat.length_s

    def place_of_end(self, time_s: float, start_s: float) -> tuple[int, float]:
        """Notation programs shorten each note a little, but a pause must still find it sounding."""
        index, share = self.place(time_s)
        if 1 - share < _WIDEST_GAP_SHARE and index + 1 < len(self.beats):
            next_s = self.beats[index + 1].time_s
            if next_s - time_s < _NEAR_SHARE * (next_s - start_s):
                return index + 1, 0.0
        return index, share


class _Parts:
    def __init__(self, song: MidiContents, onsets: Sequence[FileEvent]) -> None:
        names: dict[int, str] = {}
        for _, track, message in song.events:
            if message[:2] == (META, TRACK_NAME):
                names.setdefault(track, _text(message))
        used = sorted({(onset.track, channel_of(onset.message)) for onset in onsets})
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
        self._by_channel = {channel: n for (_, channel), n in reversed(self._exact.items())}

    def of(self, event: FileEvent) -> int:
        """A controller in a track of its own goes with the first part that hears it."""
        channel = channel_of(event.message)
        return self._exact.get((event.track, channel), self._by_channel.get(channel, 0))


def _placed(
    paired: Sequence[_Paired], ruler: _Ruler, parts: _Parts, latest_s: float
) -> Iterator[ScoreEvent]:
    """A controller that comes long after the music is brought forward to `latest_s`."""
    starts_s: dict[int, float] = {}
    for event, note in paired:
        if note in starts_s:
            beat, share = ruler.place_of_end(event.time_s, starts_s.pop(note))
        else:
            beat, share = ruler.place(min(event.time_s, latest_s))
            if note != NO_NOTE:
                starts_s[note] = event.time_s
        yield ScoreEvent(beat, share, parts.of(event), event.message, note)


def _with_opening(events: list[ScoreEvent]) -> list[ScoreEvent]:
    """What sets a channel up is sent ahead, so that the first notes do not queue behind it."""
    begun: set[int] = set()
    for index, event in enumerate(events):
        if event.beat or event.share:
            break
        if event.note != NO_NOTE or leaves_rest(event.message):
            begun.add(channel_of(event.message))
        elif channel_of(event.message) not in begun:
            events[index] = event._replace(beat=OPENING)
    return sorted(events, key=attrgetter("beat"))


def _markers(song: MidiContents, ruler: _Ruler) -> dict[str, int]:
    """A name that comes again is numbered."""
    markers: dict[str, int] = {}
    seen: set[tuple[str, int]] = set()
    for time_s, _, message in song.events:
        is_marker = message[:2] in ((META, MARKER), (META, CUE_POINT))
        if is_marker and len(markers) < _MOST_MARKERS and (name := _text(message)):
            beat = ruler.place(time_s)[0]
            if (name, beat) not in seen:
                seen.add((name, beat))
                names = chain([name], (f"{name} {number}" for number in count(2)))
                markers[next(each for each in names if markers.get(each, beat) == beat)] = beat
    return markers


def _text(message: tuple[int, ...]) -> str:
    text = meta_text(message)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:_LONGEST_NAME]
