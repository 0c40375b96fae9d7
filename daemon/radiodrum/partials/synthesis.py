"""Plays partials. Between two points the phase is the cubic of McAulay and Quatieri (1986)."""

from collections.abc import Iterator, Sequence

import numpy as np

from radiodrum.audio_files.sound import Samples
from radiodrum.partials.analysis import Partial
from radiodrum.partials.peaks import Floats

_BLOCK = 1 << 15


def synthesise(
    partials: Sequence[Partial], sample_rate_hz: int, seconds: float
) -> Iterator[Samples]:
    """In blocks. Each partial fades in before its first point, and out after its last."""
    total = round(seconds * sample_rate_hz)
    hop_s = float(np.diff(partials[0].time_s[:2])[0]) if partials else 0.0
    spans_s = np.reshape([(p.time_s[0] - hop_s, p.time_s[-1] + hop_s) for p in partials], (-1, 2))
    for start in range(0, total, _BLOCK):
        t = np.arange(start, min(start + _BLOCK, total)) / sample_rate_hz
        block = np.zeros(len(t), np.float32)
        for index in np.flatnonzero((spans_s[:, 0] < t[-1]) & (spans_s[:, 1] > t[0])).tolist():
            during = slice(*np.searchsorted(t, spans_s[index]))
            block[during] += _sound(partials[index], t[during], hop_s)
        yield block


def _sound(partial: Partial, t: Floats, hop_s: float) -> Floats:
    if not len(t):
        return t
    place = (t - partial.time_s[0]) / hop_s
    points = np.arange(np.floor(place[0]), np.floor(place[-1]) + 2).astype(int)
    own = points.clip(0, len(partial.time_s) - 1)
    step = 2 * np.pi * hop_s * partial.frequency_hz[own]
    phase, amplitude = (
        partial.phase[own] + (points - own) * step,
        partial.amplitude[own] * (points == own),
    )
    # How far each end's phase is from where the mean frequency would have brought it.
    miss = (np.diff(phase) - (step[:-1] + step[1:]) / 2 + np.pi) % (2 * np.pi) - np.pi
    index = np.floor(place).astype(int) - points[0]
    u = place - points[index]
    angle = phase[index] + u * (
        step[index] + u * (np.diff(step)[index] / 2 + miss[index] * (3 - 2 * u))
    )
    return np.asarray(np.interp(place, points, amplitude) * np.cos(angle))
