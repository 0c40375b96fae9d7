"""A simulated conductor: strokes of unequal size and length, and the true beats."""

from dataclasses import dataclass

import numpy as np

from radiodrum.simulator.gestures import Floats, spline


@dataclass(frozen=True)
class Conducting:
    beats_s: Floats
    knots: list[tuple[float, ...]]

    def height_m(self, t: Floats) -> Floats:
        return spline(self.knots)(t)

    def velocity_m_s(self, t: Floats) -> Floats:
        return (self.height_m(t + 1e-4) - self.height_m(t - 1e-4)) / 2e-4


def conduct(
    rng: np.random.Generator,
    bpm: Floats,
    unevenness: float = 0.03,
    downbeat: float = 2.0,
    size_m: float = 0.15,
    low_m: float = 0.05,
) -> Conducting:
    """A beat for each tempo. Each bar's last stroke is `downbeat` times as large as the others."""
    beats_s = 0.3 + np.cumsum([0, *(60 / bpm * rng.lognormal(0, unevenness, len(bpm)))])
    rise, bounce, bar = rng.uniform(0.42, 0.62), rng.uniform(0, 1.5), rng.integers(3, 5)
    lows_m = low_m + size_m * rng.normal(0, 0.03, len(beats_s))
    knots: list[tuple[float, ...]] = []
    for n, gap_s in enumerate(np.diff(beats_s)):
        stroke_m = size_m * rng.uniform(0.8, 1.2) * (1 if n % bar else downbeat)
        top_s, speed = (
            beats_s[n] + gap_s * (rise + rng.normal(0, 0.015)),
            bounce * 2 * stroke_m / gap_s,
        )
        turn_s, turn_m = 0.03 * gap_s, 0.018 * gap_s * speed  # the ictus is sharp, but not a corner
        knots += [
            (beats_s[n], lows_m[n], 0),
            (
                beats_s[n] + turn_s,
                lows_m[n] + turn_m + 0.008 * stroke_m,
                speed + 0.5 * stroke_m / gap_s,
            ),
            (top_s, low_m + stroke_m, 0),
            (
                beats_s[n + 1] - turn_s,
                lows_m[n + 1] + turn_m + 0.008 * stroke_m,
                -speed - 0.5 * stroke_m / gap_s,
            ),
        ]
    return Conducting(beats_s, [*knots, (beats_s[-1], lows_m[-1], 0)])
