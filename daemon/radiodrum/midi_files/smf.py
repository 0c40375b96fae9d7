"""Takes a standard MIDI file apart, into channel messages and meta events with their times.

mido refuses files that the standard allows, and loses the time of a meta event that it does not
know. So it only writes them here.
"""

import logging
import re
import struct
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import NamedTuple

from radiodrum.errors import quoted
from radiodrum.files.text import read_bytes
from radiodrum.midi_files.tracks import META as META
from radiodrum.midi_files.tracks import TrackSearch
from radiodrum.midi_files.wrappers import EXPORT, not_midi, unwrapped

LARGEST_MB = 16
TRACK_NAME, MARKER, CUE_POINT, PORT, TIME_SIGNATURE = 0x03, 0x06, 0x07, 0x21, 0x58
_TEMPO = 0x51
_HEADER = struct.Struct(">8xHHh")
_SEQUENTIAL = 2  # the format in which each track is a piece of its own
_DEFAULT_QUARTER_S = 0.5
# What the standard assumes of a piece that does not say: 120 BPM, in 4/4.
_DEFAULTS = (META, _TEMPO, 0x07, 0xA1, 0x20), (META, TIME_SIGNATURE, 4, 2, 24, 8)

_HALF_WIDTH_WORD = re.compile("[\uff66-\uff9f]{3}")
_TWO_IN_A_ROW = re.compile("[\u3000-\u9fff\uff01-\uff5e]{2}")
# In Shift-JIS, the kana and the everyday kanji begin with bytes that are no letters in Latin-1.
_EVERYDAY = b"\x81", b"\x99"

log = logging.getLogger(__name__)

_Ticked = tuple[int, int, tuple[int, ...]]  # a tick, a track and a message


class FileEvent(NamedTuple):
    time_s: float
    track: int
    message: tuple[int, ...]  # a meta event is META, its kind and its data


class _TempoSpan(NamedTuple):
    """A tempo, and the time and the song position at which it begins."""

    time_s: float
    quarters: float
    quarter_s: float


@dataclass(frozen=True)
class MidiContents:
    events: list[FileEvent]  # in the order of playing, without system exclusive messages
    _tempos: list[_TempoSpan]

    def seconds_at(self, quarters: float) -> float:
        at = self._tempos[bisect_right(self._tempos, quarters, key=attrgetter("quarters")) - 1]
        return at.time_s + (quarters - at.quarters) * at.quarter_s

    def quarters_at(self, time_s: float) -> float:
        at = self._tempos[bisect_right(self._tempos, time_s, key=attrgetter("time_s")) - 1]
        return at.quarters + (time_s - at.time_s) / at.quarter_s


def read_midi(path: Path, largest_mb: int = LARGEST_MB) -> MidiContents:
    """A track that is cut short or damaged is read up to its last whole event."""
    data = unwrapped(read_bytes(path, largest_mb), path)
    layout, announced, division = _HEADER.unpack_from(data)
    if not (division if division > 0 else division & 0xFF):
        raise not_midi(path, f"its ticks have no length. {EXPORT}")

    search = TrackSearch(data)
    ticked: list[_Ticked] = []
    tracks = start = 0
    for track in search:
        if start and track.events:
            ticked += ((start, tracks, message) for message in _DEFAULTS)
        ticked += ((start + tick, tracks, message) for tick, message in track.events)
        start += track.ticks if layout == _SEQUENTIAL else 0
        tracks += 1
    # Too few tracks may be a miscount, but a file that is cut between two looks the same.
    if search.is_damaged or tracks < announced:
        log.warning("%s is cut short or damaged; using the notes that it has.", quoted(path))
    if search.has_another_song:
        log.warning(
            "%s has several MIDI files joined together; using the first. Export each on its own.",
            quoted(path),
        )
    ticked.sort(key=itemgetter(0))
    return _timed(ticked, division)


def _quarter_micros(content: tuple[int, ...]) -> int:
    """0 for a tempo event that is too short. The standard lets more bytes follow its three."""
    if len(content) == 4 and not content[0]:  # a 32-bit number, or it would be over 900 BPM
        return int.from_bytes(content)
    return int.from_bytes(content[:3]) if len(content) >= 3 else 0


def _timed(ticked: list[_Ticked], division: int) -> MidiContents:
    """A negative division has SMPTE's frames a second, and the ticks to a frame."""
    frames_per_s = 30 / 1.001 if division >> 8 == -29 else -(division >> 8)
    tempos, events, from_tick = [_TempoSpan(0.0, 0.0, _DEFAULT_QUARTER_S)], [], 0
    for tick, track, message in ticked:
        from_s, quarters, quarter_s = tempos[-1]
        ticks_per_s = division / quarter_s if division > 0 else frames_per_s * (division & 0xFF)
        passed_s = (tick - from_tick) / ticks_per_s
        time_s = from_s + passed_s
        events.append(FileEvent(time_s, track, message))
        if message[:2] == (META, _TEMPO) and (micros := _quarter_micros(message[2:])):
            from_tick = tick
            tempos.append(_TempoSpan(time_s, quarters + passed_s / quarter_s, micros / 1e6))
    return MidiContents(events, tempos)


def meta_text(message: tuple[int, ...]) -> str:
    """The standard names no encoding. UTF-8 is tried, then Shift-JIS, then Windows-1252."""
    data = bytes(message[2:])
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
