"""Says why no beat was found in a hand's motion, and what to do."""

import numpy as np

from radiodrum.conducting.follower import GAP_S
from radiodrum.offline.motion import Motion

_SHORTEST_CONDUCTING_S, _LEAST_STROKE_M = 1.0, 0.01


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
