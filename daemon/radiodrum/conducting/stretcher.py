"""Plays a recording at a changing speed and its own pitch: a phase-locked vocoder.

Peaks keep their own phase running, and the bins around each peak are turned with it (Laroche and
Dolson, 1999). The inverse transform has its own size, which converts the sample rate too.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.sound import Samples, Sound

_WINDOW_S = 0.043
_OVERLAP = 4
_CACHE_S = 2.0
_IN_TUNE = 1e-4  # a sixth of a cent
# A peak that has grown this much in one hop is an attack, and starts with its recorded phase.
_ATTACK = 4.0

_Spectra = NDArray[np.complex64]  # a row for each channel


def _sizes(source_hz: int, output_hz: int) -> tuple[int, int]:
    """Hops for each side in the ratio of the rates, and of sizes that transform quickly."""
    usual = max(round(_WINDOW_S * output_hz / _OVERLAP), 8)

    def cost(hops: tuple[int, int]) -> tuple[float, int]:
        out_of_tune = abs(hops[0] * output_hz / hops[1] / source_hz - 1)
        return max(out_of_tune, _IN_TUNE), _largest_factor(hops[0] * hops[1]) * usual + abs(
            hops[1] - usual
        )

    near = range(usual * 7 // 8, usual * 5 // 4 + 1)
    return min(((max(round(hop * source_hz / output_hz), 1), hop) for hop in near), key=cost)


def _largest_factor(number: int) -> int:
    factor = 2
    while factor * factor <= number:
        if number % factor:
            factor += 1
        else:
            number //= factor
    return number


def _hann(size: int) -> Samples:
    return np.hanning(size + 1)[:-1].astype(np.float32)


class Stretcher:
    def __init__(self, sound: Sound, output_hz: int, channels: int) -> None:
        self._sound, self._channels, self._mix = sound, channels, sound.mix(channels)
        self._source_hop, self.hop = _sizes(sound.sample_rate_hz, output_hz)
        self.hop_s = self.hop / output_hz
        self._window = _hann(_OVERLAP * self._source_hop)
        size = _OVERLAP * self.hop
        self._tail = np.zeros((channels, size), np.float32)
        # Orthonormal transforms keep NumPy in single precision. The root undoes their scaling.
        self._output_window = _hann(size) * np.float32((self.hop / self._source_hop) ** 0.5 / 1.5)
        self._bins = _OVERLAP * min(self.hop, self._source_hop) // 2
        self._last = np.zeros((channels, self._bins), np.complex64)
        self._cache, self._cache_start = np.zeros((channels, 0), np.float32), 0

    @property
    def delay_s(self) -> float:
        """From the start of the samples that `step` returns to the middle of its frame."""
        return self.hop_s * _OVERLAP / 2

    def step(self, positions_s: Sequence[float], gains: Sequence[float]) -> Samples:
        """`hop` samples for each position, from a frame that is centred there in the recording.

        Several at once are cheaper, since NumPy then transforms them side by side.
        """
        frames = np.array([self._frames(position_s) for position_s in positions_s])
        spectra = np.fft.rfft(frames * self._window, norm="ortho")[..., : self._bins]
        powers = np.square(np.abs(spectra)).sum(axis=2)
        turned = np.zeros((len(frames), self._channels, _OVERLAP * self.hop // 2 + 1), np.complex64)
        for index, gain in enumerate(gains):
            self._last = self._turn(*spectra[index], *powers[index])
            turned[index, :, : self._bins] = gain * self._last

        total = np.zeros((self._channels, (len(frames) + _OVERLAP) * self.hop), np.float32)
        total[:, : _OVERLAP * self.hop] = self._tail
        for index, frame in enumerate(np.fft.irfft(turned, norm="ortho") * self._output_window):
            total[:, index * self.hop : (index + _OVERLAP) * self.hop] += frame
        self._tail = total[:, len(frames) * self.hop :]
        return total[:, : len(frames) * self.hop].T

    def _turn(
        self, before: _Spectra, now: _Spectra, power_before: Samples, power: Samples
    ) -> _Spectra:
        """`now`, with the phases that carry on from the last frame. `before` is a hop earlier."""
        edged = np.concatenate([[-1], power, [-1]])
        (peaks,) = ((power > edged[:-2]) & (power >= edged[2:])).nonzero()
        # One turn for all channels keeps the stereo image.
        turns = np.angle((self._last * before.conj()).sum(axis=0)[peaks])
        turns[power[peaks] > _ATTACK**2 * power_before[peaks]] = 0
        ends = np.concatenate([[-1], (peaks[:-1] + peaks[1:]) // 2, [self._bins - 1]])
        return np.asarray(now * np.exp(1j * turns).repeat(ends[1:] - ends[:-1]), np.complex64)

    def _frames(self, position_s: float) -> tuple[Samples, Samples]:
        """The frame that is a hop before that position, and the one at it."""
        size, rate = len(self._window), self._sound.sample_rate_hz
        start = round(position_s * rate) - size // 2 - self._source_hop
        count = size + self._source_hop
        if not self._cache_start <= start <= self._cache_start + self._cache.shape[1] - count:
            self._cache = np.zeros((self._channels, count + round(_CACHE_S * rate)), np.float32)
            first = max(start, 0)
            self._cache_start, room = start, self._cache.T[first - start :]
            if first / rate < self._sound.seconds:
                found = self._sound.between(first / rate, (first + len(room)) / rate)
                room[: len(found)] = self._mix(found).clip(-4, 4)[: len(room)]
        samples = self._cache[:, start - self._cache_start :]
        return samples[:, :size], samples[:, self._source_hop : count]
