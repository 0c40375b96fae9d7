"""Beat patterns by other laws than the simulator's, how they are sensed, and how to score them."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, lfilter

from radiodrum.conducting.follower import ConductorFollower
from radiodrum.settings.conductor import Conductor
from radiodrum.simulator.conducting import BeatPattern, beat_pattern, filmed

SIDES = {2: [0, 0.6], 3: [0, 1, 0.5], 4: [0, -0.9, 1, 0.3]}


def low_times_s(rng, bpm, beats_per_bar, lilt):
    """From the start of the preparatory stroke."""
    shares = 1 + rng.uniform(-lilt, lilt, beats_per_bar)
    gaps_s = 60 / bpm * np.resize(shares / shares.mean(), len(bpm)) * rng.normal(1, 0.03, len(bpm))
    return 1.5 + np.cumsum([-min(60 / bpm[0], 1.3), min(60 / bpm[0], 1.3), *gaps_s[:-1]])


def arches(rng, bpm, beats_per_bar):
    """The hand glides from one beat's place to the next, and an arch is added to its height."""
    times_s = low_times_s(rng, bpm, beats_per_bar, rng.uniform(0, 0.25))
    place, tall_m = np.arange(-1, len(bpm)) % beats_per_bar, rng.uniform(0.14, 0.35)
    bar_m = np.column_stack(
        [
            np.array(SIDES[beats_per_bar]) * rng.uniform(0.08, 0.25),
            rng.normal(0, 0.02, beats_per_bar),
            np.append(0, rng.uniform(0, 0.25 * tall_m, beats_per_bar - 1)),
        ]
    )
    points_m = bar_m[place] + rng.normal(0, 0.006, (len(place), 3)) + [0, 0, 1]
    arch_m = tall_m * np.where(place == beats_per_bar - 1, 1, rng.uniform(0.15, 0.4))
    arch_m *= rng.lognormal(0, 0.15, len(place))
    lean, round_ = rng.uniform(0.8, 1.35), rng.uniform(0.8, 1.7)

    def path(t):
        beats = np.interp(t, times_s, np.arange(len(times_s)))
        n = np.minimum(beats.astype(int), len(times_s) - 2)
        u = beats - n
        glide = (u**3 * (10 - 15 * u + 6 * u**2))[:, None]
        at_m = points_m[n] * (1 - glide) + points_m[n + 1] * glide
        at_m[:, 2] += arch_m[n] * (4 * u**lean * (1 - u**lean)) ** round_
        return at_m + 0.006 * np.sin(np.outer(t, [0.5, 0.7, 0.37]))  # the body sways

    return BeatPattern(times_s[1:], path)


def sprung(rng, bpm, beats_per_bar):
    """An arm is a damped spring, pulled along straight lines. Its beats are where it is lowest."""
    times_s, step_s = low_times_s(rng, bpm, beats_per_bar, rng.uniform(0, 0.2)), 0.002
    place, tall_m = np.arange(-1, len(bpm)) % beats_per_bar, rng.uniform(0.18, 0.32)
    lows_m = np.append(0, rng.uniform(0.02, 0.25, beats_per_bar - 1))[place] * tall_m
    lows_m += rng.normal(0, 0.005, len(place))
    lifts_m = tall_m * np.where(place[:-1] == beats_per_bar - 1, 1, rng.uniform(0.17, 0.4))
    tops_m = np.maximum(lows_m[:-1], lows_m[1:]) + lifts_m * rng.uniform(0.8, 1.2, len(bpm))
    tops_s = times_s[:-1] + np.diff(times_s) * rng.normal(rng.uniform(0.4, 0.65), 0.02, len(bpm))
    sides_m = np.array(SIDES[beats_per_bar])[place] * rng.uniform(0.1, 0.2)
    sides_m += rng.normal(0, 0.01, len(place))

    t = np.arange(0, times_s[-1] + 3, step_s)
    order = np.argsort(np.append(times_s, tops_s))
    z_m = np.interp(t, np.append(times_s, tops_s)[order], np.append(lows_m, tops_m)[order])
    x_m = np.interp(t - rng.uniform(-0.1, 0.3) * 60 / bpm.mean(), times_s, sides_m)
    pulled_m = np.column_stack([x_m, 0.3 * z_m - 2 * x_m**2, z_m])  # the arm swings on a shoulder
    ring = 2 * np.pi * bpm.mean() / 60 * rng.uniform(2.2, 4) * step_s
    pole = np.exp(ring * np.exp(1j * (np.pi - rng.uniform(0.4, 0.8))))
    poles = np.poly([pole, pole.conjugate()]).real
    at_m = pulled_m[0] + lfilter([poles.sum()], poles, pulled_m - pulled_m[0], axis=0)

    ends = np.searchsorted(t, [*tops_s + 0.1, times_s[-1] + 12 / bpm[-1]])
    starts = np.searchsorted(t, times_s[1:])
    lowest = [a + at_m[a:b, 2].argmin() for a, b in zip(starts, ends[1:], strict=True)]
    return BeatPattern(
        t[lowest], lambda when: np.column_stack([np.interp(when, t, axis) for axis in at_m.T])
    )


FAMILIES = {"simulator": beat_pattern, "arches": arches, "sprung": sprung}


def by_stick(pattern, rng):
    """Rows of time, height, velocity, x and y."""
    t = np.arange(0, pattern.beats_s[-1] + 2, 0.005)
    x_m, y_m, z_m = (pattern.path(t) + rng.normal(0, 0.0015, (len(t), 3))).T
    rising_m_s = (pattern.path(t) - pattern.path(t - 0.005))[:, 2] / 0.005
    return np.column_stack([t, z_m, rising_m_s + rng.normal(0, 0.05, len(t)), x_m, y_m])


def by_camera(pattern, rng):
    t, x_m, y_m, z_m = filmed(pattern, rng).T
    return np.column_stack([t, z_m, np.nan * t, x_m, y_m])


def by_height(pattern, rng):
    return by_camera(pattern, rng) * [1, 1, 1, np.nan, np.nan]


SENSORS = {"stick": by_stick, "camera": by_camera, "height alone": by_height}


def followed(rows, settings=None):
    feed = ConductorFollower(settings or Conductor()).feed
    return [feed(t, z, v, x_m=x, y_m=y) for t, z, v, x, y in rows.tolist()]


def tempos(rng, beats):
    """Anything from steady to a marked rubato, about a tempo from 55 to 165 BPM."""
    swell = rng.uniform(0, 0.15) * np.sin(np.arange(beats) / 4 + rng.uniform(0, 7))
    return 55 * 3 ** rng.random() * np.exp(swell)


def sounded_s(predictions):
    """When each beat sounds: as the clock reaches its prediction, or else when it is counted."""
    times_s = []
    for hand, later in zip(predictions, [*predictions[1:], predictions[-1]], strict=True):
        times_s += [hand.time_s] * (hand.beat - len(times_s))
        if hand.bpm and hand.beat == len(times_s) and hand.next_beat_s <= later.time_s:
            times_s.append(hand.next_beat_s)
    return np.array(times_s)


def counted_s(predictions):
    rose = np.diff([hand.beat for hand in predictions], prepend=0)
    return np.repeat([hand.time_s for hand in predictions], rose)


def matched(times_s, beats_s):
    """How many beats have one of the times within a quarter of the usual gap, and 0.2 s at most."""
    near_s = min(np.median(np.diff(beats_s)) / 4, 0.2)
    return int(np.sum(np.abs(np.append(times_s, -9) - beats_s[:, None]).min(axis=1) < near_s))


def newest(predictions, times_s):
    made = np.searchsorted([hand.time_s for hand in predictions], times_s, "right") - 1
    return [predictions[index] for index in made]


@dataclass
class Score:
    beats: int
    missed: int
    invented: int
    on_tempo: np.ndarray  # in the middle of each stroke after the first bar: is the BPM within 15%?
    sounded_errors_s: np.ndarray
    errors_s: np.ndarray  # of predictions at a quarter, a half and three quarters of each stroke
    confidences: np.ndarray  # of those predictions


def scored(predictions, beats_s, bpm):
    """A beat is found if it sounds near its time. Every other sound, or count, is invented."""
    heard_s = sounded_s(predictions)
    found = matched(heard_s, beats_s)
    made = [
        newest(predictions, beats_s[:-1] + share * np.diff(beats_s)) for share in (0.25, 0.5, 0.75)
    ]
    return Score(
        len(beats_s),
        len(beats_s) - found,
        len(heard_s) - found,
        np.abs([hand.bpm for hand in made[1]] / bpm[:-1] - 1)[4:] < 0.15,
        np.abs(np.append(heard_s, -9) - beats_s[:, None]).min(axis=1),
        np.abs([[hand.next_beat_s for hand in hands] for hands in made] - beats_s[1:]),
        np.array([[hand.confidence for hand in hands] for hands in made]),
    )


def performance(family, sensor, beats_per_bar, seed, beats=24):
    """What the sensor gives, the true beats, and the tempo that was meant."""
    rng = np.random.default_rng([seed, beats_per_bar])
    bpm = tempos(rng, beats)
    pattern = FAMILIES[family](rng, bpm, beats_per_bar)
    return SENSORS[sensor](pattern, rng), pattern.beats_s, bpm


def with_fermata(pattern, beat, *, high, seconds=2.5):
    """The hand is held, with a tremor, on that beat or at the top of the stroke after it."""
    t = np.linspace(*pattern.beats_s[beat : beat + 2], 200)
    at_s = t[pattern.path(t)[:, 2].argmax()] if high else t[0]

    def path(t):
        held_s = np.clip(t - at_s, 0, seconds)
        tremor_m = 0.002 * np.sin(np.pi * held_s / seconds) * np.sin(9 * held_s)
        return pattern.path(t - held_s) + tremor_m[:, None]

    return BeatPattern(pattern.beats_s + seconds * (pattern.beats_s > at_s), path)


def bounces(rng, bpm, beats_per_bar):
    """A stick that flies like a ball between strikes on the foam."""
    times_s = low_times_s(rng, bpm, beats_per_bar, 0)
    tops_m = rng.uniform(0.06, 0.14, len(times_s))

    def path(t):
        n, u = np.divmod(np.interp(t, times_s, np.arange(len(times_s))), 1)
        return np.column_stack([0 * t + 0.3, 0 * t + 0.2, 4 * u * (1 - u) * tops_m[n.astype(int)]])

    return BeatPattern(times_s[1:], path)


def waving(rng, seconds=20):
    """A hand that wanders with no pulse. Its low points stand for beats."""
    t, hz = np.arange(0, seconds, 0.005), np.geomspace(0.15, 2.2, 40)[:, None, None]
    sizes_m = 0.012 * rng.standard_normal((len(hz), 1, 3))

    def path(t):
        return 1 + (sizes_m * np.sin(2 * np.pi * hz * t[:, None] + 1e4 * sizes_m)).sum(axis=0)

    return BeatPattern(t[find_peaks(-path(t)[:, 2], prominence=0.01)[0]], path)
