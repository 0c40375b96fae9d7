"""Plays a recording at a changing speed and its own pitch: a phase-locked vocoder.

Peaks keep their own phase running, and the bins around each peak are turned with it (Laroche and
Dolson, 1999). The inverse transform has its own size, which converts the sample rate too.
"""

import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.sound import Samples, Sound

_WINDOW_S = 0.043
_OVERLAP = 4
_CACHE_S = 2.0
_IN_TUNE = 1e-4  # a sixth of a cent
# A peak that has grown this much in one hop is an attack, and starts with its recorded phase.
_ATTACK = 4.0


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
    return np.hanning(size + 1)[:-1, None].astype(np.float32)


class Stretcher:
    def __init__(self, sound: Sound, output_hz: int, channels: int) -> None:
        self._sound, self._channels, self._mix = sound, channels, sound.mix(channels)
        self._source_hop, self.hop = _sizes(sound.sample_rate_hz, output_hz)
        self.hop_s = self.hop / output_hz
        self._window = _hann(_OVERLAP * self._source_hop)
        self._tail = np.zeros((_OVERLAP * self.hop, channels), np.float32)
        self._output_window = _hann(len(self._tail)) * np.float32(self.hop / self._source_hop / 1.5)
        self._bins = _OVERLAP * min(self.hop, self._source_hop) // 2
        self._last: NDArray[np.complex64] = np.zeros((self._bins, channels), np.complex64)
        self._cache, self._cache_start = np.zeros((0, channels), np.float32), 0

    @property
    def delay_s(self) -> float:
        """From the start of the samples that `step` returns to the middle of its frame."""
        return self.hop_s * _OVERLAP / 2

    def step(self, position_s: float, gain: float) -> Samples:
        """The next `hop` samples, with a new frame centred on that place in the recording."""
        size = len(self._window)
        start = round(position_s * self._sound.sample_rate_hz) - size // 2 - self._source_hop
        samples = self._read(start, size + self._source_hop)
        before, now = (
            np.fft.rfft(part * self._window, axis=0)[: self._bins]
            for part in (samples[:size], samples[-size:])
        )

        power = np.square(np.abs(now)).sum(axis=1)
        edged = np.concatenate([[-1], power, [-1]])
        (peaks,) = np.nonzero((power > edged[:-2]) & (power >= edged[2:]))
        # One turn for all channels keeps the stereo image.
        turns = np.angle((self._last[peaks] * before[peaks].conj()).sum(axis=1))
        turns[power[peaks] > _ATTACK**2 * np.square(np.abs(before[peaks])).sum(axis=1)] = 0
        nearest = np.searchsorted((peaks[:-1] + peaks[1:]) / 2, np.arange(self._bins))
        self._last = now * np.exp(1j * turns).astype(np.complex64)[nearest, None]

        self._tail += gain * np.fft.irfft(self._last, len(self._tail), axis=0) * self._output_window
        done = self._tail[: self.hop]
        self._tail = np.concatenate([self._tail[self.hop :], np.zeros_like(done)])
        return done

    def _read(self, start: int, count: int) -> Samples:
        if not self._cache_start <= start <= self._cache_start + len(self._cache) - count:
            rate, first = self._sound.sample_rate_hz, max(start, 0)
            self._cache = np.zeros((count + round(_CACHE_S * rate), self._channels), np.float32)
            self._cache_start, room = start, self._cache[first - start :]
            if first / rate < self._sound.seconds:
                found = self._sound.between(first / rate, (first + len(room)) / rate)
                room[: len(found)] = self._mix(found).clip(-4, 4)[: len(room)]
        return self._cache[start - self._cache_start :][:count]
