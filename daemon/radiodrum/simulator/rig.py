"""A simulated surface, interface and room: from the sticks' paths to the antennas' samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from radiodrum.calibration.model import DEPTH_M, NOMINAL_LEVEL, WIDTH_M
from radiodrum.simulator.gestures import Floats, Gesture
from radiodrum.simulator.plate import Plate
from radiodrum.simulator.player import Drummer, shadows

Samples = NDArray[np.float32]

_STATIC_S = 0.002
# Paths are sampled at about this rate, and the amplitudes interpolated in between.
_PATH_RATE_HZ = 12_000


@dataclass(frozen=True)
class Rig:
    sample_rate_hz: int = 96_000
    carriers_hz: tuple[int, int] = (30_000, 26_000)
    level: float = NOMINAL_LEVEL  # on each antenna, from a stick on the centre
    plate: Plate | None = None  # without one, the next five numbers define an ideal surface
    knee_m: float = 0.1  # the signal falls as (1 + z / knee) ^ -exponent
    exponent: float = 1.0
    span: float = 0.97  # of 0 to 1, that an antenna's share covers from edge to edge
    spread_per_m: float = 0.0  # how fast the shares even out with height
    edge_loss: float = 0.0  # of the signal, at the middle of an edge
    gains: tuple[float, ...] = (1.01, 0.99, 1.02, 0.98)
    leaks: tuple[float, ...] = (0.005, 0.002, 0.008, 0.003)  # from the cable, as shares of level
    phases: tuple[float, ...] = (0.0, 0.08, -0.05, 0.12)  # radians
    delay_s: float = 0.0031  # from output to input
    own_noise: float = 0.005  # RMS of each antenna's white noise, at 96 kHz
    shared_noise: float = 0.006  # and of the white noise that all four have in common
    hum: float = 0.015
    hum_hz: float = 50.0
    wobble: float = 0.003  # slow interference within a carrier's band, as a share of level
    wobble_hz: float = 27.0
    static: float = 0.04  # RMS of the foam's discharge under a hard strike
    player: Drummer | None = None  # without one, neither stick shades the other

    @cached_property
    def played_plate(self) -> Plate:
        """As the player sits at it. An ideal surface takes its shadows from the nominal plate."""
        plate = self.plate or Plate()
        return self.player.at(plate) if self.player else plate

    def amplitudes(self, places_m: Floats, stick: int = 1, shadow: Floats | float = 0) -> Floats:
        """The four carrier amplitudes for each row of x, y and z, less a share that is shaded."""
        alone = self.played_plate.signals(places_m, stick) if self.plate else self._ideal(places_m)
        return np.asarray(self.level * (alone * (1 - shadow) + self.leaks) * self.gains)

    def _ideal(self, places_m: Floats) -> Floats:
        u, v, z = places_m[:, 0] / WIDTH_M - 0.5, places_m[:, 1] / DEPTH_M - 0.5, places_m[:, 2]
        contrast = 2 * self.span / (1 + self.spread_per_m * np.maximum(z, 0))
        shares = 1 + contrast[:, None] * np.column_stack([u, v, -v, -u])
        strength = (1 + z / self.knee_m) ** -self.exponent
        strength *= 1 - 4 * self.edge_loss * (u**2 + v**2)
        return np.asarray(shares * strength[:, None])


class Simulation:
    """One performance on a rig, rendered piece by piece. A stick with no gesture is unplugged."""

    def __init__(self, rig: Rig, sticks: Mapping[int, Gesture], seed: int = 0) -> None:
        self.rig, self.sticks = rig, dict(sticks)
        self._rng = np.random.default_rng(seed)
        strikes = sorted(
            (strike.time_s, strike.speed_m_s) for g in sticks.values() for strike in g.strikes
        )
        self._strikes = np.reshape(strikes, (-1, 2))
        self.rendered = 0

    def render(self, count: int) -> Samples:
        """The next `count` samples of the four antennas."""
        rig, first = self.rig, self.rendered
        audio = self.interference(count)
        for stick, envelope in self.envelopes(first, count).items():
            hz = rig.carriers_hz[stick - 1]
            cycles = np.arange(first, first + count) * hz % rig.sample_rate_hz / rig.sample_rate_hz
            angles = (2 * np.pi * (cycles - hz * rig.delay_s % 1)).astype(np.float32)
            audio += envelope * np.cos(angles[:, None] + np.array(rig.phases, np.float32))
        return np.clip(audio, -1, 1)

    def blocks(self, seconds: float, block_s: float = 0.25) -> Iterator[Samples]:
        """Renders up to `seconds`, which may be infinite."""
        rate = self.rig.sample_rate_hz
        while (left := min(seconds * rate - self.rendered, block_s * rate)) >= 0.5:
            yield self.render(max(round(left), 1))

    def envelopes(self, first: int, count: int) -> dict[int, Samples]:
        """Each stick's amplitude on each antenna, for `count` samples from `first`."""
        rig, step = self.rig, max(self.rig.sample_rate_hz // _PATH_RATE_HZ, 1)
        t = (first + step * np.arange(count // step + 2)) / rig.sample_rate_hz
        wobble = rig.level * rig.wobble * np.sin(2 * np.pi * rig.wobble_hz * t + 2 * np.sin(3 * t))
        ramp = (np.arange(step, dtype=np.float32) / step)[:, None]
        shaded = shadows(rig.played_plate, rig.player, self.sticks, t) if rig.player else {}
        envelopes = {}
        for stick, gesture in self.sticks.items():
            amplitudes = rig.amplitudes(gesture.path(t), stick, shaded.get(stick, 0))
            coarse = (amplitudes + wobble[:, None]).astype(np.float32)
            fine = coarse[:-1, None] + ramp * np.diff(coarse, axis=0)[:, None]
            envelopes[stick] = fine.reshape(-1, 4)[:count]
        return envelopes

    def interference(self, count: int) -> Samples:
        """The next `count` samples of everything but the carriers."""
        rig, rate = self.rig, self.rig.sample_rate_hz
        t = np.arange(self.rendered, self.rendered + count) / rate
        self.rendered += count
        white = self._rng.standard_normal((count, 5), np.float32) * (rate / 96_000) ** 0.5
        mains = (2 * np.pi * (rig.hum_hz * t % 1)).astype(np.float32)
        hum = rig.hum * (np.sin(mains) + 0.4 * np.sin(3 * mains))
        audio = rig.own_noise * white[:, :4] + (rig.shared_noise * white[:, 4] + hum)[:, None]
        self._add_static(audio, t)
        return np.asarray(audio, np.float32)

    def _add_static(self, audio: Samples, t: Floats) -> None:
        reach = np.searchsorted(self._strikes[:, 0], [t[0] - _STATIC_S, t[-1]])
        for time_s, speed_m_s in self._strikes[slice(*reach)]:
            during = slice(*np.searchsorted(t, [time_s, time_s + _STATIC_S]))
            size = self.rig.static * np.tanh(speed_m_s / 2) * (1 - (t[during] - time_s) / _STATIC_S)
            audio[during] += size[:, None] * self._rng.standard_normal((len(size), 4))
