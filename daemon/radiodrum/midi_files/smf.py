"""Takes a standard MIDI file apart, into channel messages and meta events with their times.

mido refuses files that the standard allows, and loses the time of a meta event that it does not
know. So it only writes them here. A file may have millions of events, so they are kept in arrays.
"""

import logging
import re
import struct
from array import array
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import read_bytes
from radiodrum.midi_files.tracks import META, TrackEvents, TrackSearch
from radiodrum.midi_files.wrappers import EXPORT, not_midi, unwrapped

LARGEST_MB, MOST_TRACKS = 16, 10_000
TRACK_NAME, MARKER, CUE_POINT, PORT, TIME_SIGNATURE = 0x03, 0x06, 0x07, 0x21, 0x58
_TEMPO = 0x51
_HEADER = struct.Struct(">8xHHh")
_SEQUENTIAL = 2  # the format in which each track is a piece of its own
_DEFAULT_QUARTER_S = 0.5
# What the standard assumes of a piece that does not say: 120 BPM, in 4/4.
_DEFAULTS = {_TEMPO: b"\x07\xa1\x20", TIME_SIGNATURE: bytes([4, 2, 24, 8])}

_HALF_WIDTH_WORD = re.compile("[\uff66-\uff9f]{3}")
_TWO_IN_A_ROW = re.compile("[\u3000-\u9fff\uff01-\uff5e]{2}")
# In Shift-JIS, the kana and the everyday kanji begin with bytes that are no letters in Latin-1.
_EVERYDAY = b"\x81", b"\x99"

log = logging.getLogger(__name__)

Column = NDArray[Any]


@dataclass(frozen=True)
class FileEvents:
    """In the order of playing. Indexing with a mask or with indices gives those events."""

    times_s: Column
    tracks: Column
    messages: Column  # a row of three bytes each, padded with 0

    def __getitem__(self, which: Column | slice) -> "FileEvents":
        return FileEvents(self.times_s[which], self.tracks[which], self.messages[which])

    @property
    def channels(self) -> Column:
        """From 1."""
        return (self.messages[:, 0] & 15) + 1

    @property
    def keys(self) -> Column:
        """Of a note, a number for its channel and pitch together."""
        return np.asarray((self.channels - 1).astype(np.int16) << 7 | self.messages[:, 1])

    @property
    def is_note(self) -> Column:
        return self.messages[:, 0] < 0xA0

    @property
    def is_note_on(self) -> Column:
        return np.asarray((self.messages[:, 0] >> 4 == 9) & (self.messages[:, 2] > 0))


class MetaEvents(NamedTuple):
    """In the order of playing."""

    times_s: Column
    tracks: Column
    kinds: Column
    contents: Column  # of bytes objects

    def of_kind(self, *kinds: int) -> "MetaEvents":
        chosen = np.isin(self.kinds, kinds)
        return MetaEvents(*(column[chosen] for column in self))


class TempoMap:
    """Converts between a file's ticks, its quarter notes and seconds."""

    def __init__(self, division: int, ticks: Column, micros: Column) -> None:
        """A negative division has SMPTE's frames a second, and the ticks to a frame."""
        self._ticks = np.append(0, ticks)
        self._quarter_s = np.append(_DEFAULT_QUARTER_S, micros / 1e6)
        if division > 0:
            self._ticks_per_s = division / self._quarter_s
        else:
            frames_per_s = 30 / 1.001 if division >> 8 == -29 else -(division >> 8)
            self._ticks_per_s = np.full_like(self._quarter_s, frames_per_s * (division & 0xFF))
        lengths_s = np.diff(self._ticks) / self._ticks_per_s[:-1]
        self._times_s = np.append(0, np.cumsum(lengths_s))
        self._quarters = np.append(0, np.cumsum(lengths_s / self._quarter_s[:-1]))

    def seconds_of(self, ticks: Column) -> Column:
        at = np.searchsorted(self._ticks, ticks, "right") - 1
        return np.asarray((ticks - self._ticks[at]) / self._ticks_per_s[at] + self._times_s[at])

    def quarters_at(self, times_s: Column) -> Column:
        at = np.searchsorted(self._times_s, times_s, "right") - 1
        return np.asarray((times_s - self._times_s[at]) / self._quarter_s[at] + self._quarters[at])

    def seconds_at(self, quarters: float) -> float:
        at = bisect_right(self._quarters.data, quarters) - 1
        passed = quarters - self._quarters.item(at)
        return float(self._times_s.item(at) + passed * self._quarter_s.item(at))


class MidiContents(NamedTuple):
    events: FileEvents  # the channels' messages
    metas: MetaEvents
    tempo_map: TempoMap


def read_midi(path: Path, largest_mb: int = LARGEST_MB) -> MidiContents:
    """A track that is cut short or damaged is read up to its last whole event."""
    data = unwrapped(read_bytes(path, largest_mb), path)
    layout, announced, division = _HEADER.unpack_from(data)
    if not (division if division > 0 else division & 0xFF):
        raise not_midi(path, f"its ticks have no length. {EXPORT}")

    search = TrackSearch(data)
    found, tracks, start = _Ticked(), 0, 0
    for track in search:
        if tracks == MOST_TRACKS:
            raise InputError(
                f"{quoted(path)} has over {MOST_TRACKS} tracks, the limit for a MIDI file. Merge "
                "some, or export it as type 0."
            )
        found.add(track, tracks, start)
        start += track.end_tick if layout == _SEQUENTIAL else 0
        tracks += 1
    # Too few tracks may be a miscount, but a file that is cut between two looks the same.
    if search.is_damaged or tracks < announced:
        log.warning("%s is cut short or damaged; using the notes that it has.", quoted(path))
    if search.has_another_song:
        log.warning(
            "%s has several MIDI files joined together; using the first. Export each on its own.",
            quoted(path),
        )
    return found.timed(division)


class _Ticked:
    """The events of all the tracks, one track after another."""

    def __init__(self) -> None:
        self._ticks, self._tracks, self._messages = array("q"), array("h"), bytearray()
        self._contents: list[bytes] = []

    def add(self, track: TrackEvents, number: int, start: int) -> None:
        """One that starts after the tick 0 is a piece of its own."""
        for kind, content in _DEFAULTS.items() if start and track.ticks else ():
            self._ticks.append(start)
            self._messages.extend((META, kind, 0))
            self._contents.append(content)
        self._ticks.frombytes((np.asarray(track.ticks) + start).tobytes())
        self._tracks += array("h", [number]) * (len(self._ticks) - len(self._tracks))
        self._messages += track.messages
        self._contents += track.contents

    def timed(self, division: int) -> MidiContents:
        ticks, tracks = np.asarray(self._ticks), np.asarray(self._tracks)
        messages = np.asarray(self._messages).reshape(-1, 3)
        is_meta = messages[:, 0] == META
        events, metas = np.flatnonzero(~is_meta), np.flatnonzero(is_meta)
        events = events[np.argsort(ticks[events], kind="stable")]
        order = np.argsort(ticks[metas], kind="stable")
        metas, contents = metas[order], np.array(self._contents, object)[order]

        is_tempo = messages[metas, 1] == _TEMPO
        micros = np.fromiter(map(_quarter_micros, contents[is_tempo]), int)
        tempo_map = TempoMap(division, ticks[metas[is_tempo]][micros > 0], micros[micros > 0])
        return MidiContents(
            FileEvents(tempo_map.seconds_of(ticks[events]), tracks[events], messages[events]),
            MetaEvents(
                tempo_map.seconds_of(ticks[metas]), tracks[metas], messages[metas, 1], contents
            ),
            tempo_map,
        )


def _quarter_micros(content: bytes) -> int:
    """0 for a tempo event that is too short. The standard lets more bytes follow its three."""
    if len(content) == 4 and not content[0]:  # a 32-bit number, or it would be over 900 BPM
        return int.from_bytes(content)
    return int.from_bytes(content[:3]) if len(content) >= 3 else 0


def meta_text(data: bytes) -> str:
    """The standard names no encoding. UTF-8 is tried, then Shift-JIS, then Windows-1252."""
    with suppress(UnicodeDecodeError):
        return data.decode()
    with suppress(UnicodeDecodeError):
        if _is_japanese(text := data.decode("cp932")):
            return text
    return data.decode("cp1252", "replace")


def _is_japanese(text: str) -> bool:
    """An accent or a curly quote before a letter also makes a kanji, but a lone one in a word."""
    if _HALF_WIDTH_WORD.search(text):
        return True
    has_everyday = any(_EVERYDAY[0] <= c.encode("cp932") < _EVERYDAY[1] for c in set(text))
    return has_everyday and bool(_TWO_IN_A_ROW.search(text) or not re.search("[A-Za-z]", text))
