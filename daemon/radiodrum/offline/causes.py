"""Says why a result is empty, from what the input holds. Each answer is a cause and a remedy."""

import math

import numpy as np
from numpy.typing import NDArray

from radiodrum.conducting.follower import GAP_S
from radiodrum.offline.motion import Motion
from radiodrum.rhythm.onsets import CHORD_S
from radiodrum.settings.schema import Partials
from radiodrum.settings.tempo import Tempo

_FEWEST_ONSETS, _SHORTEST_PLAYING_S = 6, 2.5
_EVEN_SHARE, _EVEN_WITHIN = 0.7, 0.15  # so many of the gaps are this near the usual one
_NO_PAUSE_S = 30.0  # a usual gap that is longer is in some other unit
_SHORTEST_CONDUCTING_S, _LEAST_STROKE_M = 1.0, 0.01
_HEARD_ABOVE_FLOOR_DB = 10.0
_NEAR_THE_FOAM_M, _LEAST_STRIKE_M = 0.02, 0.04


def why_no_tempo(onsets_s: NDArray[np.float64], settings: Tempo) -> str:
    gaps_s = np.diff(np.sort(onsets_s))
    gaps_s = gaps_s[gaps_s > CHORD_S]  # a chord is one onset
    count, span_s = (len(gaps_s) + 1, float(np.ptp(onsets_s))) if len(onsets_s) else (0, 0.0)
    if len(onsets_s) > 4 * _FEWEST_ONSETS and count < _FEWEST_ONSETS:
        return (
            f"its {len(onsets_s)} onsets lie within {span_s:.3g} s, too close to be played. Give "
            "times in seconds, or if these are a sensor's readings, give their values too."
        )
    if count < _FEWEST_ONSETS:
        return f"it has only {count} onset{'s' * (count != 1)}. Give a few bars of playing."
    gap_s = float(np.median(gaps_s))
    if gap_s > _NO_PAUSE_S:
        return (
            f"its onsets are about {gap_s:.0f} s apart, so its times are probably milliseconds or "
            "samples. Give them in seconds, or name the column time_ms."
        )
    if span_s < _SHORTEST_PLAYING_S:
        return f"its {count} onsets last only {span_s:.1f} s. Give a few bars of playing."
    if settings.count_in:
        return (
            f"it has no count-in of {settings.count_in} even strokes after a rest. Leave out "
            "--count-in and tempo.count_in."
        )
    bpm, is_even = 60 / gap_s, np.mean(np.abs(gaps_s / gap_s - 1) < _EVEN_WITHIN) > _EVEN_SHARE
    if (is_even and bpm > settings.fastest_bpm) or bpm < settings.slowest_bpm:
        return (
            f"its onsets come at about {bpm:.0f} a minute, outside the range of "
            f"{settings.slowest_bpm:g} to {settings.fastest_bpm:g} BPM. Give "
            f"{'--slowest-bpm' if bpm < settings.slowest_bpm else '--fastest-bpm'}."
        )
    if is_even:
        return f"its {count} onsets are even, but end after {span_s:.1f} s. Give a few more bars."
    return (
        f"its {count} onsets keep no pulse: half their gaps are outside "
        f"{np.percentile(gaps_s, 25):.2f} to {np.percentile(gaps_s, 75):.2f} s. Give steadier "
        "playing, or set tempo.start_bpm."
    )


def why_no_beat(motion: Motion) -> str:
    is_seen = np.isfinite(motion.heights_m)
    times_s, heights_m = motion.times_s[is_seen], motion.heights_m[is_seen]
    if not len(times_s):
        return "no echo stands out in any map. Give power or complex amplitude, and not decibels."
    if (span_s := float(np.ptp(times_s))) < _SHORTEST_CONDUCTING_S:
        return (
            f"the hand is seen for only {span_s:.2g} s. Give a few strokes, with times in seconds."
        )
    if (step_s := span_s / (len(np.unique(times_s)) - 1)) > GAP_S / 2:
        return f"the hand is seen only every {step_s:.2g} s. Record it 30 times a second or more."
    low_m, high_m = np.percentile(heights_m, [2, 98])
    if high_m - low_m < _LEAST_STROKE_M:
        return (
            f"the hand moves by only {1000 * (high_m - low_m):.2g} mm. Check the column's unit, "
            "and that it is the axis that goes up and down."
        )
    rises = np.count_nonzero(np.diff((heights_m > (low_m + high_m) / 2).astype(int)) > 0)
    if rises < 2:
        return "the hand does not rise and fall again. A beat is the low point after an upstroke."
    return (
        f"the hand rises about {60 * rises / span_s:.0f} times a minute, but not in strokes of 40 "
        "to 200 BPM that stand out from the noise. Check the units of its times and heights."
    )


def why_no_partial(seconds: float, peak: float, settings: Partials) -> str:
    if seconds < settings.window_ms / 1000:
        return (
            f"it lasts {1000 * seconds:.0f} ms, which is shorter than one frame of "
            f"{settings.window_ms:.0f} ms. Give a longer sound or a shorter --window-ms."
        )
    if not peak:
        return "it is silent. Check which track was exported."
    if (peak_db := 20 * math.log10(peak)) < settings.floor_db + _HEARD_ABOVE_FLOOR_DB:
        return (
            f"its peak is {peak_db:.0f} dB, and partials under {settings.floor_db:g} dB are left "
            "out. Make it louder, or lower partials.floor_db."
        )
    return (
        f"its peak is {peak_db:.0f} dB, but no tone under 22 kHz stands out from its noise for "
        "long enough. For short or quickly changing tones, give a shorter --window-ms."
    )


def why_no_whack(lowest_m: float, travel_m: float, *, calibrated: bool) -> str:
    if travel_m < _LEAST_STRIKE_M:
        return f"no stick moved up or down by more than {1000 * travel_m:.0f} mm."
    seen = f"the sticks came down to a height of {1000 * lowest_m:.0f} mm"
    if not calibrated:
        return (
            f"{seen}. If they struck, give a --calibration: without one, only a clear rebound "
            "shows where the foam is."
        )
    if lowest_m > _NEAR_THE_FOAM_M:
        return f"{seen}. If they struck, the calibration is not of this surface at these gains."
    return f"{seen}, but never as a strike does. If they struck, raise --sensitivity."
