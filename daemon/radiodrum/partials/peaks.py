"""A sound's spectra and their noise floors, in which cext/partials/peaks.c finds the peaks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum._partials import ffi, lib
from radiodrum.engine.structs import dtype_of
from radiodrum.framing import Framer
from radiodrum.settings.schema import Partials

Floats = NDArray[np.float64]

# Those of one frame, by rising frequency. The fields are explained at rd_peak, in partials.h.
Peaks = NDArray[np.void]
PEAK = dtype_of(ffi, "rd_peak")

HOPS_PER_WINDOW: int = lib.RD_HOPS_PER_WINDOW
_PADDING: int = lib.RD_PADDING
# The noise around a peak is the quietest fifth of this many bins, where bins are 1 / window.
_SURROUNDINGS, _QUIET_SHARE = 64, 0.2
_MOST_PEAKS: int = lib.RD_MOST_PEAKS
# Above hearing, a microphone near the drum has only the carriers.
_HIGHEST_HZ = 22_050


class PeakFinder:
    def __init__(self, sample_rate_hz: int, settings: Partials) -> None:
        hop = max(round(settings.window_ms / 1000 * sample_rate_hz / HOPS_PER_WINDOW), 4)
        size = HOPS_PER_WINDOW * hop
        self.framer = Framer(size, hop)
        self.hop_s, self.window_s = hop / sample_rate_hz, size / sample_rate_hz
        self._window = (np.hanning(size + 1)[:-1] * 4 / size).astype(np.float32)
        self._points = _PADDING * size
        self.step_hz = sample_rate_hz / self._points
        self.kept: int = min(int(_HIGHEST_HZ / self.step_hz), size, lib.RD_MOST_POINTS - 1) + 1
        self._found = np.zeros(self.kept // 2, PEAK)
        # For each of some overlapping blocks of bins, the points from which its noise is found.
        bins = np.arange(0, self.kept, _PADDING)
        width = min(_SURROUNDINGS, len(bins))
        self._blocks = np.lib.stride_tricks.sliding_window_view(bins, width)[:: width // 2]
        sizes = width // 2 * _PADDING, self.kept, len(self._blocks)
        self._spectrum = ffi.new("rd_spectrum *", (self.step_hz, settings.floor_db, *sizes))

    def time_s(self, frame: ArrayLike) -> Floats:
        """The middle of each frame."""
        return np.asarray((np.asarray(frame) + 1) * self.hop_s - self.window_s / 2)

    def spectra(self, samples: ArrayLike) -> NDArray[np.complex64]:
        return np.asarray(
            np.fft.rfft(self.framer.frames(samples) * self._window, self._points)[:, : self.kept]
        )

    def find(self, spectra: NDArray[np.complex64]) -> list[Peaks]:
        spectra = np.ascontiguousarray(spectra, np.complex64)
        db = 10 * np.log10(spectra.real**2 + spectra.imag**2 + np.float32(1e-20))
        blocks_db = np.sort(db.take(self._blocks, axis=1))
        noise_db = blocks_db[..., int(_QUIET_SHARE * blocks_db.shape[2])].copy()
        return list(map(self._peaks_of, spectra, db, noise_db))

    def _peaks_of(self, *rows: NDArray[np.generic]) -> Peaks:
        """From one frame's bins, levels and noise."""
        spectrum, found = self._spectrum, self._found
        buffers = [ffi.from_buffer("float[]", row) for row in rows]
        spectrum.bins, spectrum.db, spectrum.noise_db = buffers
        peaks = found[: lib.rd_find_peaks(spectrum, ffi.from_buffer("rd_peak[]", found))]
        if len(peaks) > _MOST_PEAKS:
            return peaks[np.sort(np.argsort(-peaks["level_db"])[:_MOST_PEAKS])]
        return peaks.copy()
