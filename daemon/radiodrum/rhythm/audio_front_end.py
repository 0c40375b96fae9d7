"""Finds onsets in audio as it arrives, and the pitches that sound between them."""

from collections import deque
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum.framing import Framer
from radiodrum.rhythm.onsets import (
    LOWEST_NOTE,
    SEMITONES,
    SPECTRUM_S,
    Heard,
    Onset,
    Spectrum,
    StreamKind,
)
from radiodrum.rhythm.sensors import THESIS_FRAME_S, SensorOnsets
from radiodrum.rhythm.tracker import Floats
from radiodrum.settings.tempo import Sensor

Known = list[tuple[float, Heard]]  # each with the time at which it was known


class _Framed:
    """Takes a sound in overlapping frames."""

    def __init__(self, sample_rate_hz: int, size: int, hop: int) -> None:
        self._framer, self._rate_hz = Framer(size, hop), sample_rate_hz
        self._hop_s = hop / sample_rate_hz

    @property
    def heard_s(self) -> float:
        return self._framer.samples / self._rate_hz


class _Banded(_Framed):
    """And gives their power in each of some bands."""

    def __init__(self, sample_rate_hz: int, size: int, hop: int, edges_hz: Floats) -> None:
        super().__init__(sample_rate_hz, size, hop)
        self._points = 1 << (size - 1).bit_length()
        self._window = (np.hanning(size) * 4 / size * self._points).astype(np.float32)
        self._edges = np.searchsorted(np.fft.rfftfreq(self._points, 1 / sample_rate_hz), edges_hz)

    def _powers(self, frames: NDArray[np.float32]) -> Floats:
        """In each band of each frame."""
        # NumPy is several times faster if it need not pad, and a norm keeps it in single precision.
        padded = np.zeros((len(frames), self._points), np.float32)
        np.multiply(frames, self._window, out=padded[:, : len(self._window)])
        bins = np.fft.rfft(padded, norm="forward")[:, : self._edges[-1]]
        total = np.zeros((len(frames), bins.shape[1] + 1))
        np.cumsum(bins.real**2 + bins.imag**2, axis=1, dtype=float, out=total[:, 1:])
        return np.diff(total[:, self._edges], axis=1)


def _samples(seconds: float, sample_rate_hz: int) -> int:
    return max(round(seconds * sample_rate_hz), 1)


class RmsOnsets(_Framed):
    """The thesis's detector: a threshold on the rise of the RMS of each 512 samples at 44.1 kHz.

    Its threshold was set by hand for each recording; here it follows equation 6.1.
    """

    kind: StreamKind = "plain"

    def __init__(self, sample_rate_hz: int) -> None:
        size = _samples(THESIS_FRAME_S, sample_rate_hz)
        super().__init__(sample_rate_hz, size, size)
        self._rises = SensorOnsets(Sensor(threshold=1e-3, adaptive_share=0.25, rest_ms=70))

    def feed(self, samples: ArrayLike) -> Known:
        first, frames = self._framer.count + 1, self._framer.frames(samples)
        found: Known = []
        for number, rms in enumerate(np.sqrt(np.mean(frames**2, axis=1)).tolist(), first):
            if onset := self._rises.feed(number * self._hop_s, (rms,)):
                found.append((number * self._hop_s, onset))
        return found


class FluxOnsets(_Banded):
    """Peaks of the rise of a compressed spectrum, with the rise of five bands as their levels."""

    kind: StreamKind = "audio"

    _WINDOW_S, _HOP_S = 0.023, 0.006
    _FINE_HZ = np.concatenate([[20, 65, 110, 155, 200], np.geomspace(245, 16_000, 31)])
    _BANDS = (0, 2, 9, 20, 28, 35)  # of the fine ones: kick, drum bodies, middle, snares, cymbals
    _LAG, _AHEAD, _REST = 2, 4, 7  # frames: of a rise; looked ahead of a peak; between onsets
    _RANGE = 1000.0  # from the recent peak down to where compression ends
    _QUIETEST = 1e-4
    _PEAK_HALF_LIFE_S, _USUAL_S = 5.0, 0.1
    _LEAST_FLUX, _OVER_USUAL = 0.05, 1.5

    def __init__(self, sample_rate_hz: int) -> None:
        size, hop = _samples(self._WINDOW_S, sample_rate_hz), _samples(self._HOP_S, sample_rate_hz)
        super().__init__(sample_rate_hz, size, hop, self._FINE_HZ)
        self._per_bin = size / self._points
        self._peak, self._usual, self._rested = self._QUIETEST, 0.0, self._REST
        kept = self._LAG + 2 * self._AHEAD
        self._spectra = np.zeros((kept, len(self._FINE_HZ) - 1))
        self._fluxes = deque([0.0] * (2 * self._AHEAD + 1), maxlen=2 * self._AHEAD + 1)

    def feed(self, samples: ArrayLike) -> Known:
        first, frames = self._framer.count + 1, self._framer.frames(samples)
        if not len(frames):
            return []
        kept = len(self._spectra)
        spectra = np.concatenate([self._spectra, np.sqrt(self._powers(frames) * self._per_bin)])
        self._spectra = spectra[-kept:]

        peaks, decay = [], 0.5 ** (self._hop_s / self._PEAK_HALF_LIFE_S)
        for loudest in spectra[kept:].max(axis=1).tolist():
            self._peak = max(loudest, decay * self._peak, self._QUIETEST)
            peaks.append(self._peak)
        floor = np.array(peaks)[:, None] / self._RANGE
        now, before = spectra[kept:], spectra[kept - self._LAG : -self._LAG]
        fluxes = np.maximum(np.log((now + floor) / (before + floor)), 0).mean(axis=1)

        found: Known = []
        for index, flux in enumerate(fluxes.tolist()):
            if self._is_peak(flux):
                known_s, at = (first + index) * self._hop_s, kept + index - self._AHEAD
                after = spectra[at : at + self._AHEAD + 1].max(axis=0)
                rise = np.maximum(after**2 - spectra[at - self._LAG - 1] ** 2, 0)
                # The fourth root of power is much like a MIDI velocity.
                levels = tuple(float(rise[a:b].sum() ** 0.25) for a, b in pairwise(self._BANDS))
                time_s = known_s - self._AHEAD * self._hop_s - self._WINDOW_S / 2
                found.append((known_s, Onset(time_s, levels)))
        return found

    def _is_peak(self, flux: float) -> bool:
        """Whether the frame `_AHEAD` before this one is an onset."""
        self._fluxes.append(flux)
        self._usual += (flux - self._usual) * self._hop_s / self._USUAL_S
        self._rested += 1
        middle = self._fluxes[self._AHEAD]
        if middle < self._LEAST_FLUX + self._OVER_USUAL * self._usual or self._rested < self._REST:
            return False
        if middle < max(self._fluxes):
            return False
        self._rested = 0
        return True


DETECTORS: dict[str, type[FluxOnsets] | type[RmsOnsets]] = {"flux": FluxOnsets, "rms": RmsOnsets}


class Semitones(_Banded):
    def __init__(self, sample_rate_hz: int) -> None:
        hop = _samples(SPECTRUM_S / 3, sample_rate_hz)
        edges_hz = 440 * 2 ** ((LOWEST_NOTE - 69.5 + np.arange(SEMITONES + 1)) / 12)
        super().__init__(sample_rate_hz, 3 * hop, hop, edges_hz)

    def feed(self, samples: ArrayLike) -> Known:
        first, frames = self._framer.count + 1, self._framer.frames(samples)
        strengths = np.sqrt(self._powers(frames))
        return [
            (number * self._hop_s, Spectrum(number * self._hop_s - SPECTRUM_S / 2, tuple(row)))
            for number, row in enumerate(strengths.tolist(), first)
        ]


class AudioFrontEnd:
    """All that a tracker takes from audio."""

    def __init__(self, detector: str, sample_rate_hz: int) -> None:
        self._onsets = DETECTORS[detector](sample_rate_hz)
        self.kind = self._onsets.kind
        self._semitones = Semitones(sample_rate_hz) if self.kind == "audio" else None

    @property
    def heard_s(self) -> float:
        return self._onsets.heard_s

    def feed(self, samples: ArrayLike) -> Known:
        spectra = self._semitones.feed(samples) if self._semitones else []
        return sorted([*self._onsets.feed(samples), *spectra], key=lambda known: known[0])
