"""All that the tracker hears in audio: its onsets, and the pitches that sound between them."""

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.framing import Framer
from radiodrum.rhythm.audio_onsets import DETECTORS
from radiodrum.rhythm.onsets import LOWEST_NOTE, SEMITONES, SPECTRUM_S, Heard, Spectrum

Known = list[tuple[float, Heard]]  # each with the time at which it was known

_HOP_S = SPECTRUM_S / 3


class Semitones:
    def __init__(self, sample_rate_hz: int) -> None:
        hop = max(round(_HOP_S * sample_rate_hz), 1)
        self._framer, self._hop_s = Framer(3 * hop, hop), hop / sample_rate_hz
        self._window = (np.hanning(3 * hop) * 4 / (3 * hop)).astype(np.float32)
        self._size = 1 << (3 * hop - 1).bit_length()
        edges_hz = 440 * 2 ** ((LOWEST_NOTE - 69.5 + np.arange(SEMITONES + 1)) / 12)
        self._edges = np.searchsorted(np.fft.rfftfreq(self._size, 1 / sample_rate_hz), edges_hz)

    def feed(self, samples: ArrayLike) -> Known:
        first, frames = self._framer.count + 1, self._framer.frames(samples)
        bins = np.fft.rfft(frames * self._window, self._size)[:, : self._edges[-1]]
        total = np.zeros((len(frames), bins.shape[1] + 1))
        np.cumsum(bins.real**2 + bins.imag**2, axis=1, dtype=float, out=total[:, 1:])
        strengths = np.sqrt(np.diff(total[:, self._edges], axis=1))
        return [
            (number * self._hop_s, Spectrum(number * self._hop_s - SPECTRUM_S / 2, tuple(row)))
            for number, row in enumerate(strengths.tolist(), first)
        ]


class Hearing:
    def __init__(self, detector: str, sample_rate_hz: int) -> None:
        self._onsets = DETECTORS[detector](sample_rate_hz)
        self.alphabet = self._onsets.alphabet
        self._semitones = Semitones(sample_rate_hz) if self.alphabet == "audio" else None

    @property
    def heard_s(self) -> float:
        return self._onsets.heard_s

    def feed(self, samples: ArrayLike) -> Known:
        spectra = self._semitones.feed(samples) if self._semitones else []
        return sorted([*self._onsets.feed(samples), *spectra], key=lambda known: known[0])
