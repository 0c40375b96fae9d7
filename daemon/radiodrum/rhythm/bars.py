"""Counts the bars. The first beat is moved only when another place is clearly likelier."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from radiodrum.settings.metre import Metre

_USUAL_BEATS = 4
# The chance that takes the bar out of doubt; after each beat of doubt, this much less will do;
# and the least that ever will.
_SURE, _IMPATIENCE, _LEAST = 0.9, 0.025, 0.3
# What is believed of the bar is averaged, with this share for the newest beat.
_NEWEST = 0.2
# Another place must be this many times as likely as the one that is being sent.
_BETTER = 3.0
# In a bar of four the trackers' odds count for this much, and never fall below the next.
_TRUST, _LEAST_ODDS = 0.5, 1e-4
# Each beat's second opinion counts for this much, since the next few will see the same onsets. Of
# the sum so far, this share is kept; and it reaches no more than so many nats.
_OPINION, _OPINION_KEPT, _MOST_OPINION = 0.3, 0.98, 8.0


class Barring(NamedTuple):
    beats: int  # to a bar
    one: int  # the first beats' counts, modulo that


class Place(NamedTuple):
    bar: int = 0
    beat_in_bar: int = 0
    beats_per_bar: int = 0


class Bars:
    """Lasts as long as the tempo is locked, so that beats have consecutive counts."""

    def __init__(self, metre: Metre) -> None:
        self._metre = metre
        self._chances: dict[Barring, float] = {}
        self._barring: Barring | None = None
        self._marked: int | None = None  # the count that the player called one
        self._opinion = [0.0] * _USUAL_BEATS  # in nats, for each barring in four
        self._doubted = 0  # beats
        self._bar = 0  # of the last beat that was sent

    def set_metre(self, metre: Metre, count: int) -> None:
        """The bar in which that beat falls has the new length."""
        self._metre, self._chances = metre, {}
        if self._barring and metre.beats:
            one = count - self.place_of(count).beat_in_bar + 1
            self.begin(one, firmly=self._marked is not None)

    def begin(self, count: int, *, firmly: bool) -> None:
        """That beat is the first of its bar. Unless firmly, the playing may yet say otherwise."""
        beats = self._metre.beats or (self._barring.beats if self._barring else _USUAL_BEATS)
        self._barring = Barring(beats, count % beats)
        self._chances, self._marked = {self._barring: 1.0}, count if firmly else None
        self._opinion = [
            -_MOST_OPINION * ((count - one) % _USUAL_BEATS > 0) for one in range(_USUAL_BEATS)
        ]

    def forget(self) -> None:
        """The tempo has changed to another beat, so what was known of the bars no longer holds."""
        self._chances, self._barring, self._marked, self._doubted = {}, None, None, 0
        self._opinion = [0.0] * _USUAL_BEATS

    def weigh(self, chances: Mapping[Barring, float], beats: float) -> None:
        """What the trackers believe, so many beats after they were last asked."""
        chances = self._with_opinion(chances)
        if self._marked is not None:  # they may still choose the length of the bar
            lengths = dict.fromkeys((barring.beats for barring in chances), 0.0)
            for barring, chance in chances.items():
                lengths[barring.beats] += chance
            chances = {Barring(n, self._marked % n): chance for n, chance in lengths.items()}
        kept = (1 - _NEWEST) ** beats if self._barring else 0.0
        self._chances = {
            barring: kept * self._chances.get(barring, 0) + (1 - kept) * chance
            for barring, chance in chances.items()
        }
        best = max(self._chances, key=self._chances.__getitem__)
        if self._barring:
            enough = _BETTER * self._chances.get(self._barring, 0)
        else:
            enough = _SURE - _IMPATIENCE * self._doubted
        if self._chances[best] >= max(enough, _LEAST):
            self._barring = best

    def place_of(self, count: int) -> Place:
        """Of the next beat to be sent, whose count this is."""
        if self._barring is None:
            return Place()
        beat = (count - self._barring.one) % self._barring.beats
        return Place(max(self._bar + (beat == 0), 1), beat + 1, self._barring.beats)

    def _with_opinion(self, chances: Mapping[Barring, float]) -> dict[Barring, float]:
        """Shares out the chance of a bar of four anew."""
        fours = [barring for barring in chances if barring.beats == len(self._opinion)]
        if not any(self._opinion) or not (total := sum(chances[each] for each in fours)):
            return dict(chances)
        odds = [
            (chances[b] / total + _LEAST_ODDS) ** _TRUST * math.exp(self._opinion[b.one])
            for b in fours
        ]
        return {**chances, **{b: total * x / sum(odds) for b, x in zip(fours, odds, strict=True)}}

    def send(self, count: int, places_in_four: Sequence[float]) -> None:
        """That beat is sent. With it comes a second opinion of its place, in nats for each."""
        opinion = [
            _OPINION_KEPT * before + _OPINION * places_in_four[(count - one) % len(places_in_four)]
            for one, before in enumerate(self._opinion)
        ]
        self._opinion = [max(each - max(opinion), -_MOST_OPINION) for each in opinion]
        self._bar = self.place_of(count).bar or self._bar
        self._doubted += self._barring is None


def barrings_of(
    places: Iterable[float], metres: Sequence[int], count: float, factor: float
) -> dict[Barring, float]:
    """From the chance that a tracked beat is at each place of each metre, and that beat's count.

    `factor` beats are sent for each that is tracked, so the count need not be whole.
    """
    chances = {Barring(beats, one): 0.0 for beats in metres for one in range(beats)}
    each_place = ((beats, beat) for beats in metres for beat in range(beats))
    for (beats, beat), chance in zip(each_place, places, strict=True):
        for bars_on in range(max(round(1 / factor), 1)):
            one = count + (bars_on * beats - beat) * factor
            if abs(one - round(one)) < 0.1:
                chances[Barring(beats, round(one) % beats)] += chance
    return chances
