"""A whole sound's partials: tracked forward, and then backward from where each began.

Only the peaks are held, and never the spectrogram.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from radiodrum.partials.bank import Bank, Indexes, to_units
from radiodrum.partials.peaks import HOPS_PER_WINDOW, Floats, PeakFinder, Peaks
from radiodrum.partials.tracker import ZOMBIE_FRAMES, PartialTracker, is_lasting
from radiodrum.settings.schema import Partials

_FREE = -1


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
    """From a sound's samples, in blocks of any size. Channels are mixed."""
    settings = settings or Partials()
    finder, tracker = PeakFinder(sample_rate_hz, settings), PartialTracker(settings)
    frames: list[Peaks] = []
    owners: list[Indexes] = []  # for each peak, its track

    def track(samples: ArrayLike) -> None:
        for peaks in finder.find(finder.spectra(samples)):
            frame, owner = tracker.step(peaks), np.full(len(peaks.clear), _FREE)
            owner[frame.peak[frame.peak >= 0]] = frame.ids[frame.peak >= 0]
            frames.append(peaks)
            owners.append(owner)

    for block in blocks:
        track(block)
    if finder.framer.samples < finder.framer.size:
        return []
    track(np.zeros(finder.framer.size // 2))
    early = HOPS_PER_WINDOW // 2 - 1  # these frames are centred before the sound begins
    frames, owners = frames[early:], owners[early:]
    owner = _track_backward(frames, owners, settings)
    number = np.repeat(np.arange(early, early + len(frames)), [len(each) for each in owners])
    columns = [
        np.concatenate([getattr(p, name) for p in frames])
        for name in ("frequency_hz", "level_db", "phase")
    ]
    order = np.argsort(owner, kind="stable")[np.sum(owner == _FREE) :]
    tracks = np.split(order, np.flatnonzero(np.diff(owner[order])) + 1) if len(order) else []
    partials = [
        _filled(number[rows], *(column[rows] for column in columns), finder=finder)
        for rows in tracks
    ]
    return sorted(partials, key=lambda partial: (partial.time_s[0], partial.frequency_hz[0]))


def _track_backward(frames: list[Peaks], owners: list[Indexes], settings: Partials) -> Indexes:
    """Extends each lasting track into the peaks before it that no such track has.

    One that comes to the last peak of another is joined to it. Returns every peak's owner.
    """
    owner, ends = np.concatenate(owners), np.cumsum([len(each) for each in owners])
    owned, clear = owner != _FREE, np.concatenate([peaks.clear for peaks in frames])
    counts = np.bincount(owner[owned])
    lasting = np.append(
        is_lasting(counts, np.bincount(owner[owned & clear], minlength=len(counts))), False
    )
    owner[~lasting[owner]] = _FREE
    first, last = np.zeros((2, len(owner)), bool)
    first[np.unique(owner, return_index=True)[1]] = True
    last[len(owner) - 1 - np.unique(owner[::-1], return_index=True)[1]] = True
    first &= owner != _FREE
    renamed = np.append(np.arange(len(lasting) - 1), _FREE)

    bank, ids, zombie = Bank(settings), np.zeros(0, np.intp), np.zeros(0, np.intp)
    for peaks, end in zip(frames[::-1], ends[::-1].tolist(), strict=True):
        own = slice(end - len(peaks.clear), end)
        if not len(ids) and not first[own].any():
            continue
        measured = to_units(peaks.frequency_hz, peaks.level_db)
        (open_,) = np.nonzero((owner[own] == _FREE) | last[own])
        bank.predict()
        chosen = bank.match(measured[:, open_])
        bank.update(measured[:, open_], chosen)
        found = chosen >= 0
        reached = own.start + open_[chosen[found]]
        joined = np.zeros(len(ids), bool)
        joined[found] = owner[reached] != _FREE
        renamed[owner[reached[joined[found]]]] = renamed[ids[joined]]
        owner[reached[~joined[found]]] = ids[found & ~joined]
        zombie = np.where(found, 0, zombie + 1)
        kept = ~joined & (zombie <= ZOMBIE_FRAMES)
        bank.renew(kept, measured[:, first[own]])
        ids = np.concatenate([ids[kept], owner[own][first[own]]])
        zombie = np.concatenate([zombie[kept], np.zeros(first[own].sum(), np.intp)])
    return np.asarray(renamed[owner])


def _filled(
    numbers: Indexes, hz: Floats, db: Floats, phases: Floats, *, finder: PeakFinder
) -> Partial:
    """Zombie frames and crossings are bridged, with a phase that runs on through them."""
    every = np.arange(numbers[0], numbers[-1] + 1)
    frequency_hz = np.interp(every, numbers, hz)
    turned = 2 * np.pi * finder.hop_s * (np.cumsum(frequency_hz) - frequency_hz / 2)
    phase = turned + np.interp(every, numbers, np.unwrap(phases - turned[numbers - numbers[0]]))
    return Partial(
        finder.time_s(every),
        frequency_hz,
        10 ** (np.interp(every, numbers, db) / 20),
        phase % (2 * np.pi),
    )
