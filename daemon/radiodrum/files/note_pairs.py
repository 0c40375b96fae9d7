"""Finds which note-off ends which note, where the notes of one key overlap or some have no end."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence

from radiodrum.files.smf import FileEvent

_ANY_TRACK = -1

_Key = tuple[int, int, int]  # a track, a channel and a note
_Stroke = tuple[int, _Key, bool]  # an event's index, its key, and whether it begins a note


def note_pairs(events: Sequence[FileEvent], *, restrike_ends: bool) -> Iterator[tuple[int, int]]:
    """The index of each note-on that is ended, and that of the event that ends it.

    Where a key has a note-off for each note, its notes may overlap, and the oldest ends first.
    Where some are missing, a note-off ends them all, as it would in a synth. With `restrike_ends`
    the key's next note then does so too.
    """
    strokes = [
        (index, (track, message[0] & 15, message[1]), message[0] >= 0x90 and message[2] > 0)
        for index, (_, track, message) in enumerate(events)
        if message[0] < 0xA0
    ]
    if unended := _unended(strokes):
        strokes = _across_tracks(strokes, {key[1:] for key in unended})
        unended = _unended(strokes)
    begun: defaultdict[_Key, deque[int]] = defaultdict(deque)
    for index, key, begins in strokes:
        sounding = begun[key]
        if key in unended and (restrike_ends or not begins):
            while sounding:
                yield sounding.popleft(), index
        elif sounding and not begins:
            yield sounding.popleft(), index
        if begins:
            sounding.append(index)


def _unended(strokes: Sequence[_Stroke]) -> set[_Key]:
    sounding: Counter[_Key] = Counter()
    for _, key, begins in strokes:
        sounding[key] = max(sounding[key] + (1 if begins else -1), 0)
    return set(+sounding)


def _across_tracks(strokes: Sequence[_Stroke], notes: set[tuple[int, int]]) -> list[_Stroke]:
    """A synth knows no tracks, so the note-offs that one track lacks may be in another."""
    merged = [
        (index, (_ANY_TRACK, *key[1:]) if key[1:] in notes else key, begins)
        for index, key, begins in strokes
    ]
    unended = _unended(merged)
    return [own if each[1] in unended else each for own, each in zip(strokes, merged, strict=True)]
