"""Spectral peaks in two steps: every local maximum, and then a test against its surroundings."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._partials import lib
from radiodrum.framing import Framer
from radiodrum.settings.schema import Partials

Floats = NDArray[np.float64]

# Those of one frame, by rising frequency. The fields are explained at rd_peak, in partials.h.
Peaks = NDArray[np.void]
PEAK = np.dtype(
    [("frequency_hz", "f4"), ("level_db", "f4"), ("phase", "f4"), ("track", "i4"), ("clear", "?")],
    align=True,
)

HOPS_PER_WINDOW: int = lib.RD_HOPS_PER_WINDOW
_PADDING = 2
# The noise around a peak is the quietest fifth of this many bins, where bins are 1 / window.
_SURROUNDINGS, _QUIET_SHARE = 64, 0.2
# How far above that a peak must stand to continue a track, and to begin one. Noise has its mean
# power 6.5 dB above it.
_CONTINUES_DB, _BEGINS_DB = 12.0, 19.0
# Hann's first side lobe is 2.4 bins out and 31 dB down, and they fall by 18 dB an octave. A
# partial that changes has higher ones.
_LOBE_BINS, _LOBE_DB, _LOBE_DB_PER_OCTAVE, _NEIGHBOURS = 2.4, 18.0, 15.0, 16
# No player's pitch is still, and its jitter spreads skirts that widen with frequency. Above a few
# kilohertz they are wider than the window's: about this share of the frequency.
_JITTER_SHARE = 0.01
_MOST_PEAKS: int = lib.RD_MOST_PEAKS
# Above hearing, a microphone near the drum has only the carriers.
_HIGHEST_HZ = 22_050


class PeakFinder:
    def __init__(self, sample_rate_hz: int, settings: Partials) -> None:
        hop = max(round(settings.window_ms / 1000 * sample_rate_hz / HOPS_PER_WINDOW), 4)
        size = HOPS_PER_WINDOW * hop
        self.framer, self._floor_db = Framer(size, hop), settings.floor_db
        self.hop_s, self.window_s = hop / sample_rate_hz, size / sample_rate_hz
        self._window = (np.hanning(size + 1)[:-1] * 4 / size).astype(np.float32)
        self._points = _PADDING * size
        self.step_hz = sample_rate_hz / self._points
        self.kept = min(int(_HIGHEST_HZ / self.step_hz), size) + 1

    def time_s(self, frame: ArrayLike) -> Floats:
        """The middle of each frame."""
        return np.asarray((np.asarray(frame) + 1) * self.hop_s - self.window_s / 2)

    def spectra(self, samples: ArrayLike) -> NDArray[np.complex64]:
        return np.asarray(
            np.fft.rfft(self.framer.frames(samples) * self._window, self._points)[:, : self.kept]
        )

    def find(self, spectra: NDArray[np.complex64]) -> list[Peaks]:
        if not len(spectra):
            return []
        db = 10 * np.log10(spectra.real**2 + spectra.imag**2 + np.float32(1e-20))
        middle = db[:, 1:-1]
        frames, points = np.nonzero(
            (middle > db[:, :-2]) & (middle >= db[:, 2:]) & (middle > self._floor_db)
        )
        points += 1
        margins_db = db[frames, points] - self._noise_db(db, frames, points)
        kept = (margins_db > _CONTINUES_DB) & (points > _PADDING)
        frames, points, margins_db = frames[kept], points[kept], margins_db[kept]

        left, top, right = (db[frames, points + side].astype(float) for side in (-1, 0, 1))
        offsets = 0.5 * (left - right) / (left - 2 * top + right)
        # A null next door would make the parabola leap.
        levels_db = top + np.minimum(-0.25 * (left - right) * offsets, 0.5)
        phases = np.angle(spectra[frames, points]) + np.pi * points / _PADDING
        (real,) = np.nonzero(~_is_in_a_skirt(frames, (points + offsets) / _PADDING, levels_db))
        peaks = np.zeros(len(points), PEAK)
        peaks["frequency_hz"], peaks["level_db"] = (points + offsets) * self.step_hz, levels_db
        peaks["phase"], peaks["clear"] = phases % (2 * np.pi), margins_db > _BEGINS_DB

        found = []
        for own in np.split(real, np.searchsorted(frames[real], np.arange(1, len(spectra)))):
            if len(own) > _MOST_PEAKS:
                own = np.sort(own[np.argsort(-levels_db[own])[:_MOST_PEAKS]])
            found.append(peaks[own])
        return found

    @staticmethod
    def _noise_db(
        db: NDArray[np.float32], frames: NDArray[np.intp], points: NDArray[np.intp]
    ) -> Floats:
        bins = db[:, ::_PADDING]
        width = min(_SURROUNDINGS, bins.shape[1])
        blocks = np.lib.stride_tricks.sliding_window_view(bins, width, axis=1)[:, :: width // 2]
        quiet_db = np.sort(blocks, axis=2)[:, :, int(_QUIET_SHARE * width)]
        place = np.clip(points / _PADDING / (width // 2) - 1, 0, blocks.shape[1] - 1)
        below, share = place.astype(int), place % 1
        above = np.minimum(below + 1, blocks.shape[1] - 1)
        return np.asarray((1 - share) * quiet_db[frames, below] + share * quiet_db[frames, above])


def _is_in_a_skirt(frames: NDArray[np.intp], bins: Floats, levels_db: Floats) -> NDArray[np.bool_]:
    """Which peaks are the side lobes or the sidebands of a stronger one."""
    # In widths of a skirt, where the two widths add as squares. Frames are far apart.
    places = np.arcsinh(_JITTER_SHARE / _LOBE_BINS * bins) / _JITTER_SHARE + 1e5 * frames
    others = (np.arange(len(bins))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).clip(
        0, len(bins) - 1
    )
    distance = np.maximum(np.abs(places[others] - places[:, None]), 0.5, dtype=np.float32)
    skirts_db = levels_db[others] - _LOBE_DB - _LOBE_DB_PER_OCTAVE * np.log2(distance)
    return np.asarray(skirts_db.max(axis=1, initial=-np.inf) > levels_db)
