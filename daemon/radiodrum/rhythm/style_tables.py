"""The styles of every metre that may be played, laid out as the tables that the search reads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from radiodrum._rhythm import ffi, lib
from radiodrum.rhythm.styles import BarStyle, DrumStyles, accented, accompaniment, kit_of, textures
from radiodrum.rhythm.tracker import Floats
from radiodrum.settings.metre import Metre

Table = NDArray[np.float32]
# A band is drums and pitched notes, and music is audio that is pitched.
Players = Literal["plain", "drums", "pitched", "band", "audio", "music"]

METRES = (2, 3, 4, 5, 7)
# The steps of tempo reach from 650 to 27 BPM.
SHORTEST_S, TEMPO_STEP = 0.092, 0.02
PERIODS_S = SHORTEST_S * np.exp(TEMPO_STEP * (np.arange(lib.RD_TEMPO_STEPS) + 0.5))


class _Mixture(NamedTuple):
    kit: str  # the kind of stream whose styles they use
    metres: tuple[float, ...]  # how usual each of METRES is
    textures: float  # their share, beside a kit's styles
    grades: float  # how much these count: drums that are played together are not independent


_IN_FOUR = (0.08, 0.12, 0.7, 0.05, 0.05)
_MIXTURES: dict[Players, _Mixture] = {
    "plain": _Mixture("plain", _IN_FOUR, 0.2, 0.7),
    "audio": _Mixture("audio", _IN_FOUR, 0.2, 0.7),
    "music": _Mixture("audio", (0.1, 0.15, 0.7, 0.025, 0.025), 0.4, 0.5),
    "drums": _Mixture("drums", _IN_FOUR, 0.1, 0.7),
    "band": _Mixture("drums", _IN_FOUR, 0.2, 0.5),
    "pitched": _Mixture("drums", (0.3, 0.26, 0.4, 0.02, 0.02), 1.0, 0.0),
}
_ACCOMPANIMENT_COUNTS = 0.8  # likewise, beside the drums of a band
# A pattern repeats, and would outvote a prior on tempo and style that counted only once.
_PRIOR_PER_S, _MOST_UNUSUAL = 0.5, 14.0
_IN_EIGHTHS = 3  # times that: two bars of 7/8 make a good bar of 7/4, which is not what was set
_RARE = 0.5  # a texture with no more than this share has no accented twin
_STYLE_CHANGE, _METRE_CHANGE = 0.04, 0.0002  # in a beat


def metres_of(metre: Metre) -> tuple[int, ...]:
    return (metre.beats,) if metre.beats else METRES


def _shared(styles: Sequence[BarStyle], share: float) -> list[BarStyle]:
    total = sum(style.share for style in styles)
    return [replace(style, share=share * style.share / total) for style in styles if share]


def _drummed(beats: int, kit: DrumStyles, metre: Metre) -> list[BarStyle]:
    """Unless the bar is set, a kit's beat in four is never taken for two bars of two."""
    if metre.quarters < 1:
        return [style.in_eighths().recut(beats) for style in kit.broad]
    is_set = metre.beats > 0
    own = [s for s in kit.fine if s.beats == beats or (is_set and beats % s.beats == 0)]
    broad = kit.broad if beats % 4 and (beats > 2 or is_set) else []
    return [style.recut(beats) for style in _shared(own, 1) + _shared(broad, 1)]


def _styles_in(beats: int, share: float, mixture: _Mixture, metre: Metre) -> list[BarStyle]:
    """The likeliest that there is room for, filled up to a multiple of four."""
    kit = kit_of(mixture.kit)
    styles = _shared(_drummed(beats, kit, metre), 1 - mixture.textures)
    bare = textures(kit.average, beats)
    if mixture.kit == "plain":
        bare += [accented(style) for style in bare if style.share > _RARE]
    styles += _shared(bare, mixture.textures)
    styles = sorted((s for s in styles if s.in_three or not metre.compound), key=lambda s: -s.share)
    styles = _shared(styles[: lib.RD_MOST_PAIRINGS // beats // 4 * 4], share)
    return styles + [replace(styles[0], share=0.0)] * (-len(styles) % 4)


def _table(columns: Sequence[Floats]) -> Table:
    return np.ascontiguousarray(np.stack(columns, axis=-1), np.float32)


def _by_tempo(styles: Sequence[BarStyle], metre: Metre) -> tuple[Table, Table]:
    """At each step of tempo: the chance of each pairing, and what its style costs a second."""
    share, bpm, spread, beats = np.array([(s.share, s.bpm, s.spread, s.beats) for s in styles]).T
    distance = np.log(60 / PERIODS_S[:, None] * min(metre.quarters, 1) / bpm) / spread
    density = share / spread * np.exp(-0.5 * distance**2)
    density = np.maximum(density / density.max(), np.exp(-_MOST_UNUSUAL))
    usual = density / beats / (density / beats).sum(axis=1, keepdims=True)
    per_s = _PRIOR_PER_S * (_IN_EIGHTHS if metre.quarters < 1 else 1)
    return usual.astype(np.float32), (-per_s * np.log(density)).astype(np.float32)


class StyleTables:
    """Each table has a column for each pairing of a place in a bar with a style."""

    def __init__(self, players: Players, metre: Metre) -> None:
        self.players, mixture, metres = players, _MIXTURES[players], metres_of(metre)
        shares = (1.0,) if metre.beats else mixture.metres
        by_metre = [_styles_in(*each, mixture, metre) for each in zip(metres, shares, strict=True)]
        pairings = [(s, beat) for own in by_metre for beat in range(own[0].beats) for s in own]

        self._played = _table([style.played[beat] for style, beat in pairings])
        self._rests, self.anywhere = 1 - self._played, np.ones_like(self._played)
        # Grades are scored against their overall frequency, which is that of a stray onset.
        overall = kit_of(mixture.kit).average.overall
        grades = [np.moveaxis(style.grades[beat] / overall, 0, -1) for style, beat in pairings]
        self._grades = _table(grades) ** np.float32(mixture.grades)
        notes = _table([accompaniment(style, beat) for style, beat in pairings])
        self._notes = np.stack([1 - notes, notes]) ** np.float32(_ACCOMPANIMENT_COUNTS)

        owned = self.sounding(None, pitched=False), *_by_tempo([s for s, _ in pairings], metre)
        self._buffers = [ffi.from_buffer("float[]", table) for table in owned]
        sizes = len(metres), len(pairings), metres, [len(own) for own in by_metre]
        self.core = ffi.new(
            "rd_style_tables *", [*sizes, _STYLE_CHANGE, _METRE_CHANGE, *self._buffers]
        )

    def sounding(self, grades: Sequence[int] | None, *, pitched: bool) -> Table:
        """For each tick and pairing: the likelihood of these grades, and of a pitched note.

        With neither, it is that of a rest.
        """
        if self.players == "pitched":
            return self._played if pitched else self._rests
        table = self._rests if grades is None else self._played
        for level, grade in enumerate(grades or ()):
            table = table * self._grades[level, grade]
        return table * self._notes[int(pitched)] if self.players == "band" else table


style_tables_of = lru_cache(maxsize=8)(StyleTables)
