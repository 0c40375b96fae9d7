"""A whole sound's partials: tracked forward, and then backward from where each began.

Only the peaks are held, and never the spectrogram.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from radiodrum.audio_files.mixing import Mix
from radiodrum.errors import InputError, check_not_pcm, check_type
from radiodrum.framing import pieces
from radiodrum.partials.peaks import HOPS_PER_WINDOW, PEAK, Floats, PeakFinder, Peaks
from radiodrum.partials.tracker import NO_TRACK, PartialTracker
from radiodrum.settings.schema import Partials

# These first frames are centred before the sound begins.
_EARLY_FRAMES = HOPS_PER_WINDOW // 2 - 1
_HIGHEST_RATE_HZ, _MOST_CHANNELS = 3_072_000, 1024
_MOST_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Partial:
    """One track, with a point in every frame of its life. Phase is that of a cosine."""

    time_s: Floats
    frequency_hz: Floats
    amplitude: Floats
    phase: Floats


def find_partials(
    blocks: Iterable[ArrayLike], sample_rate_hz: int, settings: Partials | None = None
) -> list[Partial]:
    """From a sound's samples, as one array or in blocks of any size. Channels are mixed."""
    if not 0 < sample_rate_hz <= _HIGHEST_RATE_HZ:
        raise InputError(
            f"the sample rate is {sample_rate_hz} Hz. Give one of up to {_HIGHEST_RATE_HZ} Hz."
        )
    settings = settings or Partials()
    check_type(settings, Partials, "Give settings.partials.")
    finder, tracker = PeakFinder(sample_rate_hz, settings), PartialTracker(settings)
    held, counts = bytearray(), list[int]()  # it grows in place, where an array would be copied

    def track(samples: ArrayLike) -> None:
        for frame in finder.find(finder.spectra(samples)):
            tracker.follow(frame)
            held.extend(frame.tobytes())
            counts.append(len(frame))

    for piece in _mixed([blocks] if isinstance(blocks, np.ndarray) else blocks):
        track(piece)
    if finder.framer.samples < finder.framer.size:
        return []
    track(np.zeros(finder.framer.size // 2))
    peaks, counts = np.frombuffer(held, PEAK)[sum(counts[:_EARLY_FRAMES]) :], counts[_EARLY_FRAMES:]
    tracker.follow_backward(peaks, counts)

    owners, ends = peaks["track"], np.cumsum(counts)
    order = np.argsort(owners, kind="stable")[np.sum(owners == NO_TRACK) :]
    tracks = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(order) else []
    partials = [
        _filled(peaks[rows], _EARLY_FRAMES + np.searchsorted(ends, rows, "right"), finder)
        for rows in tracks
    ]
    return sorted(partials, key=lambda partial: (partial.time_s[0], partial.frequency_hz[0]))


def _mixed(blocks: Iterable[ArrayLike]) -> Iterator[NDArray[np.float32]]:
    """Blocks that can be gone through only once cannot be looked at before they are mixed."""
    mixes: dict[int, Mix] = {}
    for piece in _in_pieces(blocks):
        if (channels := piece.shape[1]) not in mixes:
            seen = _in_pieces(blocks if isinstance(blocks, Sequence) else ())
            alike = (each for each in seen if each.shape[1] == channels)
            mixes[channels] = Mix("the sound", channels, 1, alike)
        yield mixes[channels](piece)[:, 0]


def _in_pieces(blocks: Iterable[ArrayLike]) -> Iterator[NDArray[Any]]:
    for block in blocks:
        check_not_pcm(block)
        samples = np.asarray(block)
        if samples.ndim != 1 and not (samples.ndim == 2 and 0 < samples.shape[1] <= _MOST_CHANNELS):
            raise InputError(
                f"a block has shape {samples.shape}. Give a list of blocks, each of samples or of "
                "rows of channels."
            )
        yield from pieces(samples if samples.ndim == 2 else samples[:, None], _MOST_SAMPLES)


def _filled(peaks: Peaks, numbers: NDArray[np.intp], finder: PeakFinder) -> Partial:
    """Zombie frames and crossings are bridged, with a phase that runs on through them."""
    every = np.arange(numbers[0], numbers[-1] + 1)
    frequency_hz = np.interp(every, numbers, peaks["frequency_hz"])
    turned = 2 * np.pi * finder.hop_s * (np.cumsum(frequency_hz) - frequency_hz / 2)
    ahead = np.unwrap(peaks["phase"] - turned[numbers - numbers[0]])
    phase = turned + np.interp(every, numbers, ahead)
    return Partial(
        finder.time_s(every),
        frequency_hz,
        10 ** (np.interp(every, numbers, peaks["level_db"]) / 20),
        phase % (2 * np.pi),
    )
