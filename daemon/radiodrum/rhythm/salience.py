"""The traits of a pitched onset, from MIDI or from audio, and how much they make it stand out.

The traits are, in order: loudness, length, time as the lowest note, depth, new pitches, and the
change of harmony. They are known only a little after the onset. Beats tend to have the loud, the
long and the low notes, and bars tend to begin with a new harmony.
"""

import math
from collections import deque

import numpy as np

from radiodrum.rhythm.onsets import SEMITONES, SPECTRUM_S, Onset, Release, Spectrum
from radiodrum.rhythm.tracker import Floats

# An onset is judged by what follows it for this long.
HINDSIGHT_S = 0.5
_SHORTEST_S = 0.05
_FORGOTTEN_S = 4.0
_SAME_VOICE = 4  # semitones
_BASS_HALVES = 8  # semitones up, in what a note says of the harmony


def _difference(before: Floats, after: Floats) -> float:
    return 1 - float(before @ after) / (math.sqrt(float(before @ before * (after @ after))) + 1e-30)


class NoteTraits:
    """From MIDI notes."""

    def __init__(self) -> None:
        self._chords: deque[Onset] = deque(maxlen=128)
        self._releases: dict[int, deque[float]] = {}

    def hear(self, chord: Onset) -> None:
        self._chords.append(chord)
        while self._chords[0].time_s < chord.time_s - _FORGOTTEN_S:
            self._chords.popleft()

    def release(self, ended: Release) -> None:
        self._releases.setdefault(ended.note, deque(maxlen=16)).append(ended.time_s)

    def _end_s(self, note: int, start_s: float) -> float:
        return next((t for t in self._releases.get(note, ()) if t > start_s), math.inf)

    def of(self, onset: Onset) -> Floats | None:
        if not onset.pitches:
            return None
        now_s, lowest, lowest_s = onset.time_s, min(onset.pitches), HINDSIGHT_S
        # For each pitch class: how long it sounded before and after the onset, with more weight in
        # the bass; how lately it was struck; and how long it sounded from this onset.
        before, after, lately, own = ([0.0] * 12 for _ in range(4))
        for chord in self._chords:
            since_s = chord.time_s - now_s
            if since_s > 0 and min(chord.pitches) <= lowest + _SAME_VOICE:
                lowest_s = min(lowest_s, since_s)
            for note in chord.pitches:
                until_s, weight = (
                    self._end_s(note, chord.time_s) - now_s,
                    0.5 ** (note / _BASS_HALVES),
                )
                if since_s < 0:
                    before[note % 12] += weight * max(
                        min(until_s, 0) - max(since_s, -HINDSIGHT_S), 0
                    )
                    lately[note % 12] += math.exp(since_s / HINDSIGHT_S)
                else:
                    after[note % 12] += weight * max(min(until_s, HINDSIGHT_S) - since_s, 0)
                if since_s == 0:
                    own[note % 12] += min(until_s, HINDSIGHT_S)
        new = sum(min(s, HINDSIGHT_S) * math.exp(-3 * x) for s, x in zip(own, lately, strict=True))
        return np.array(
            [
                onset.levels[-1],
                math.log(sum(own) + _SHORTEST_S),
                math.log(lowest_s + _SHORTEST_S),
                -lowest,
                math.sqrt(new),
                _difference(np.array(before), np.array(after)),
            ]
        )


class SoundTraits:
    """From audio, whose notes are whatever semitones grew at the onset."""

    # A drum rings too, but always at the same pitches. So a sound is pitched if more than this
    # share of it is in peaks that are above their usual level and last for so many spectra.
    _PITCHED, _HELD, _AVERAGED = 0.055, 4, 100
    _BASS = 0.5 ** (np.arange(SEMITONES) / _BASS_HALVES)
    _QUIET = 1e-5
    _OWN = 3  # spectra, for pitch and harmony: later ones would credit it with the next onset's

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=64)
        self._spectra: deque[Floats] = deque(maxlen=64)
        self._peaks: deque[Floats] = deque(maxlen=self._HELD)
        self._usual_peaks, self._melody, self._count = np.zeros(SEMITONES - 16), 0.0, 0

    @property
    def pitched(self) -> bool:
        return self._melody > self._PITCHED

    def hear(self, spectrum: Spectrum) -> None:
        levels = np.sqrt(np.array(spectrum.strengths) + self._QUIET)  # much like MIDI velocities
        self._times_s.append(spectrum.time_s)
        self._spectra.append(levels)
        # Above the lowest octave, where semitones are too close to be told apart.
        peaks = np.maximum(2 * levels[2:-2] - levels[:-4] - levels[4:], 0)[12:]
        self._count = min(self._count + 1, self._AVERAGED)
        self._usual_peaks += (peaks - self._usual_peaks) / self._count
        self._peaks.append(np.maximum(peaks - self._usual_peaks, 0))
        held = np.minimum(self._peaks[0], self._peaks[-1]).sum() / levels[14:-2].sum()
        self._melody += (float(held) - self._melody) / max(self._count, self._AVERAGED / 2)

    def of(self, onset: Onset) -> Floats | None:
        """None if the sound is not pitched, or too little was heard on either side of it."""
        if not self.pitched:
            return None
        since_s, spectra = np.subtract(self._times_s, onset.time_s), np.array(self._spectra)
        clear = (np.abs(since_s) > SPECTRUM_S / 3) & (np.abs(since_s) < HINDSIGHT_S)
        before, after = spectra[clear & (since_s < 0)], spectra[clear & (since_s > 0)]
        if not len(before) or not len(after):
            return None
        # Of each semitone's rise, what has lasted until each later spectrum.
        lasting = np.minimum.accumulate(np.maximum(after - before[-1], 0))
        risen, held = lasting[0] + self._QUIET, lasting.sum(axis=0) + self._QUIET
        after = after[: self._OWN]
        unheard = np.maximum(after.max(axis=0) - before.max(axis=0), 0) * (risen > self._QUIET)
        harmonies = (
            (np.square(part).sum(axis=0) * np.sqrt(self._BASS)).reshape(-1, 12).sum(axis=0)
            for part in (before, after)
        )
        return np.array(
            [
                30 * math.log(risen.sum()),  # on about the scale of velocities
                math.log(held.sum()),
                math.log(held @ self._BASS),
                -(risen @ np.arange(SEMITONES)) / risen.sum(),
                math.sqrt(unheard.sum() / after.max(axis=0).sum()),
                _difference(*harmonies),
            ]
        )


# What each of an onset's traits says for a beat, and for the first of a bar.
FOR_BEAT = np.array([0.17, 0.45, 0.45, 0.05, 0.2, 0.0])
FOR_BAR = np.array([0.0, 0.35, 0.0, 0.25, 0.25, 0.45])


class Standardiser:
    """Gives each trait in standard deviations from its neighbours'."""

    _NEIGHBOURS_S, _KEPT, _MOST = 0.7, 0.97, 2.5
    # So that a trait which hardly varies says nothing.
    _LEAST_SPREAD = np.array([3, 0.1, 0.1, 1, 0.05, 0.05])

    def __init__(self) -> None:
        self._time_s = -math.inf
        self._sum, self._squares = np.zeros((2, len(FOR_BEAT)))
        self._near = self._count = 0.0

    def of(self, time_s: float, traits: Floats) -> Floats:
        kept, self._time_s = math.exp((self._time_s - time_s) / self._NEIGHBOURS_S), time_s
        self._sum, self._near = kept * self._sum + traits, kept * self._near + 1
        above = traits - self._sum / self._near
        self._squares = self._KEPT * self._squares + above**2
        self._count = self._KEPT * self._count + 1
        spread = np.sqrt(self._squares / self._count + self._LEAST_SPREAD**2)
        return np.asarray((above / spread).clip(-self._MOST, self._MOST))
