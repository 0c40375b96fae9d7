"""Joins each frame's peaks into tracks, as they come."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from radiodrum.partials.bank import Bank, Indexes, to_db, to_hz, to_units
from radiodrum.partials.peaks import HOPS_PER_WINDOW, Floats, Peaks
from radiodrum.settings.schema import Partials

ZOMBIE_FRAMES = 3
# A peak of noise lasts about as long as a window covers it; a partial must last longer.
CONFIRMING_PEAKS, _CONFIRMING_CLEAR = HOPS_PER_WINDOW + 1, HOPS_PER_WINDOW - 1
_YOUTH_HANDICAP = 4.0

# Two partials that cross share one peak for far longer than three frames. Each then coasts on
# its trend, from when they are this many bins apart until they have parted again.
_MERGED_BINS = 2.6
_TREND_FRAMES, _FEWEST_TREND_FRAMES = 25, 15
_LONGEST_APPROACH_FRAMES, _LONGEST_MERGE_FRAMES = 60, 140
_STEADY_BINS = 0.15  # the most that a peak may usually stray from a trend that is trusted
_RIVAL_DB = 20.0
_PARTING_DOUBT = 2.0

_TRACK = np.dtype(
    [(name, np.int64) for name in ("id", "peaks", "clear", "zombie", "merged")]
    + [(name, np.float64) for name in ("trend", "slope", "stray", "level")]
)


@dataclass(frozen=True)
class Frame:
    """The tracks that are alive. `peak` indexes the frame's peaks, or is -1."""

    ids: Indexes
    peak: Indexes
    frequency_hz: Floats
    level_db: Floats
    confirmed: NDArray[np.bool_]


def is_lasting(peaks: Indexes, clear_peaks: Indexes) -> NDArray[np.bool_]:
    return (peaks >= CONFIRMING_PEAKS) & (clear_peaks >= _CONFIRMING_CLEAR)


class PartialTracker:
    def __init__(self, settings: Partials) -> None:
        self._bank, self._bin_hz = Bank(settings), 1000 / settings.window_ms
        self._tracks = np.zeros(0, _TRACK)
        self._next_id = 0

    def step(self, peaks: Peaks) -> Frame:
        tracks, bank, measured = (
            self._tracks,
            self._bank,
            to_units(peaks.frequency_hz, peaks.level_db),
        )
        bank.predict()
        tracks["trend"] += tracks["slope"]
        merged, hidden = self._merge(peaks.frequency_hz)
        (visible,) = np.nonzero(~hidden)
        chosen = bank.match(
            measured[:, visible], np.where(tracks["peaks"] < CONFIRMING_PEAKS, _YOUTH_HANDICAP, 0)
        )
        chosen = np.where(merged, -1, np.append(visible, -1)[chosen])
        bank.update(measured, chosen)
        found = chosen >= 0
        self._learn_trends(found, measured[:, chosen[found]])
        tracks["clear"][found] += peaks.clear[chosen[found]]
        tracks["zombie"] = np.where(found | merged, 0, tracks["zombie"] + 1)

        free = peaks.clear & ~hidden
        free[chosen[found]] = False
        # Zombie frames are for partials. A newcomer gets one.
        kept = tracks["zombie"] <= np.where(tracks["peaks"] > 3, ZOMBIE_FRAMES, 1)
        born = np.zeros(free.sum(), _TRACK)
        born["id"], born["peaks"], born["clear"] = self._next_id + np.arange(len(born)), 1, 1
        born["trend"], born["level"] = measured[:, free]
        self._next_id += len(born)
        bank.renew(kept, measured[:, free])
        self._tracks = tracks = np.concatenate([tracks[kept], born], dtype=_TRACK)

        state, chosen = bank.belief[0], np.concatenate([chosen[kept], np.flatnonzero(free)])
        confirmed = is_lasting(tracks["peaks"], tracks["clear"])
        return Frame(tracks["id"].copy(), chosen, to_hz(state[0]), to_db(state[1]), confirmed)

    def _learn_trends(self, found: NDArray[np.bool_], measured: Floats) -> None:
        """A straight line through each track's recent peaks, by growing least squares."""
        tracks = self._tracks
        tracks["peaks"] += found
        count, error = (
            np.minimum(tracks["peaks"][found], _TREND_FRAMES),
            measured[0] - tracks["trend"][found],
        )
        tracks["trend"][found] += error * (4 * count - 2) / (count * (count + 1))
        tracks["slope"][found] += error * 6 / (count * (count + 1))
        tracks["stray"][found] += (np.abs(error) - tracks["stray"][found]) / np.minimum(count, 10)
        tracks["level"][found] += (measured[1] - tracks["level"][found]) / np.minimum(count, 5)

    def _merge(self, peaks_hz: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which tracks are in the middle of a crossing, and which peaks are their blend."""
        tracks, reach_hz = self._tracks, _MERGED_BINS * self._bin_hz
        merged, hidden = np.zeros(len(tracks), bool), np.zeros(len(peaks_hz), bool)
        trend_hz = to_hz(tracks["trend"])
        steady = to_hz(tracks["trend"] + tracks["stray"]) - trend_hz < _STEADY_BINS * self._bin_hz
        (order,) = np.nonzero(steady & (tracks["peaks"] >= _FEWEST_TREND_FRAMES))
        order = order[np.argsort(trend_hz[order])]
        close = np.flatnonzero(np.diff(trend_hz[order]) < reach_hz)
        for low, high in zip(order[close].tolist(), order[close + 1].tolist(), strict=True):
            if _is_crossing(tracks[low], tracks[high]):
                blend = (peaks_hz > trend_hz[low] - reach_hz / 2) & (
                    peaks_hz < trend_hz[high] + reach_hz / 2
                )
                merged[[low, high]] = blend.any()
                hidden |= blend
        tracks["merged"] = np.where(merged, tracks["merged"] + 1, 0)
        if merged.any():
            places = np.array([tracks["trend"][merged], tracks["level"][merged]])
            self._bank.place(merged, places, _PARTING_DOUBT)
        return merged, hidden


def _is_crossing(low: np.void, high: np.void) -> bool:
    if low["merged"] and high["merged"]:
        return bool(low["merged"] < _LONGEST_MERGE_FRAMES)
    closing = low["slope"] - high["slope"]
    soon = high["trend"] - low["trend"] < closing * _LONGEST_APPROACH_FRAMES
    return bool(
        soon
        and not low["zombie"] + high["zombie"]
        and abs(to_db(low["level"] - high["level"])) < _RIVAL_DB
    )
