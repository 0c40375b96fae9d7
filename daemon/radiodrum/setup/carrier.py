"""Measures a carrier in a stretch of samples: of a stick that is held, or that is swept about."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from radiodrum.audio_files.sound import Samples
from radiodrum.calibration.grid import Floats
from radiodrum.engine.design import demodulation
from radiodrum.settings.schema import Settings

Phasors = NDArray[np.complex128]

SLICE_S = 0.01
FEWEST_SLICES = 8
FULL_SCALE = 0.99
# From the median absolute deviation of Gaussian noise to its standard deviation.
_MAD_TO_SIGMA = 1.4826
_TINY = 1e-30
# A parabola through five slices halves the noise's power, and does not cut a path's bends.
_SMOOTHING = np.array([-3, 12, 17, 12, -3]) / 35
_MOST_SWEPT = 200  # moments of a sweep; more would slow the fit, and add little


@dataclass(frozen=True)
class CarrierReading:
    """One carrier on the four antennas."""

    phasors: Phasors  # averaged, once the phase that the antennas share is taken out
    noise: Floats  # RMS on each amplitude, averaged over a millisecond
    sway: float  # RMS movement of the amplitudes, beyond noise, as a share of their mean
    wobble_variance: float  # of the mean amplitude, beyond white noise; chance can make it negative
    seconds: float

    @property
    def standard_error(self) -> Floats:
        """Of each amplitude, as the mean of the whole reading."""
        return np.asarray(self.noise * np.sqrt(0.001 / self.seconds))

    @property
    def audible(self) -> bool:
        """Whether there is a carrier at all. Noise alone gives about one slice's RMS noise."""
        return bool(np.abs(self.phasors).sum() > 3 * self.noise.sum() * (0.001 / SLICE_S) ** 0.5)


@dataclass(frozen=True)
class Sweep:
    """One carrier on the four antennas, at many moments."""

    phasors: Phasors  # a row for each moment
    standard_error: Floats  # of each amplitude

    @property
    def audible(self) -> bool:
        return bool(np.median(np.abs(self.phasors).sum(axis=1)) > 5 * self.standard_error.sum())


@dataclass(frozen=True)
class Pair:
    """Both carriers at the same moments."""

    sweeps: tuple[Sweep, Sweep]

    @property
    def audible(self) -> bool:
        return all(sweep.audible for sweep in self.sweeps)


def clipped(samples: Samples) -> NDArray[np.bool_]:
    """For each antenna, whether more than a stray sample is at full scale or not a number."""
    return np.asarray(np.mean(~(np.abs(samples) < FULL_SCALE), axis=0) > 0.005)


def read_carrier(samples: Samples, settings: Settings, stick: int) -> CarrierReading:
    """Needs FEWEST_SLICES slices of samples. Bursts and dropouts in a few do no harm."""
    slices = slices_of(samples, settings, stick)
    aligned, own_phases = _without_phase(slices)

    distance = np.linalg.norm(aligned - np.median(aligned.real, axis=0), axis=1)
    inliers = distance <= 3 * np.median(distance)
    in_phase = aligned[inliers].real
    noise = _MAD_TO_SIGMA * np.median(np.abs(np.diff(in_phase, axis=0)), axis=0) / np.sqrt(2)
    moved = np.sqrt(max(np.mean(in_phase.var(axis=0) - 2 * noise**2), 0))

    # Wobble changes only the amplitude, while white noise moves the phase by as much.
    common = (slices / own_phases).mean(axis=1)[inliers]
    white = np.var(np.angle(common[1:] * common[:-1].conj())) / 2 * np.abs(common).mean() ** 2
    return CarrierReading(
        phasors=aligned[inliers].mean(axis=0) * own_phases,
        noise=np.maximum(noise * np.sqrt(SLICE_S / 0.001), 1e-6),
        sway=float(moved / (np.abs(in_phase.mean(axis=0)).mean() + _TINY)),
        wobble_variance=float(np.abs(common).var() - white),
        seconds=len(in_phase) * SLICE_S,
    )


def read_sweep(slices: Phasors) -> Sweep:
    aligned, own_phases = _without_phase(slices)
    in_phase = aligned.real
    # A third difference removes the stick's movement, and has 20 times the noise's variance.
    noise = _MAD_TO_SIGMA * np.median(np.abs(np.diff(in_phase, 3, axis=0)), axis=0) / np.sqrt(20)
    smooth = sliding_window_view(in_phase, len(_SMOOTHING), axis=0) @ _SMOOTHING
    chosen = np.linspace(0, len(smooth) - 1, min(len(smooth) // len(_SMOOTHING), _MOST_SWEPT))
    standard_error = np.maximum(noise * np.linalg.norm(_SMOOTHING), 1e-6)
    return Sweep(smooth[chosen.astype(int)] * own_phases, standard_error)


def read_pair(first: Phasors, second: Phasors) -> Pair:
    return Pair((read_sweep(first), read_sweep(second)))


def amplitudes_of(phasors: Phasors) -> Floats:
    """Along each antenna's own phase, as the engine reads them: a magnitude would add noise."""
    pattern = np.exp(1j * np.angle(np.linalg.svd(phasors, full_matrices=False)[2][0]))
    aligned = phasors * pattern.conj()
    return np.asarray((aligned * np.exp(-1j * np.angle(aligned.sum(axis=1)))[:, None]).real)


def _without_phase(slices: Phasors) -> tuple[Phasors, Phasors]:
    """The slices with all phase removed, and each antenna's own phase as a unit phasor."""
    # The antennas' own phases are those of the slices' principal direction.
    directions = slices / (np.linalg.norm(slices, axis=1, keepdims=True) + _TINY)
    pattern = np.linalg.svd(directions, full_matrices=False)[2][0]
    own_phases = np.exp(1j * np.angle(pattern))
    shared = np.exp(1j * np.angle(slices @ pattern.conj()))[:, None]
    return slices / own_phases / shared, own_phases


def slices_of(samples: Samples, settings: Settings, stick: int) -> Phasors:
    """The carrier's phasors through the engine's own filter, averaged over each slice."""
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    rate, hz = settings.audio.sample_rate_hz, settings.sticks.both[stick - 1].carrier_hz
    filters = demodulation(settings)
    low_pass, hop = filters.low_passes[stick - 1], filters.decimation
    mixed = samples * np.exp(-2j * np.pi * (np.arange(len(samples)) * hz % rate) / rate)[:, None]
    windows = sliding_window_view(mixed, len(low_pass), axis=0)[::hop]
    frames = 2 * windows @ low_pass
    per_slice = round(SLICE_S * rate / hop)
    whole = len(frames) // per_slice * per_slice
    return np.asarray(frames[:whole].reshape(-1, per_slice, 4).mean(axis=1))
