"""Finds the sticks' carriers in a recording's spectrum, or says why there are none to track."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.decoder import BLOCK_SAMPLES
from radiodrum.audio_files.sound import JoinedSound, Sound
from radiodrum.framing import SILENT, sanitised
from radiodrum.settings.schema import Sticks

_EXCERPTS = 24
_WIDTH_HZ, _SURROUNDINGS_HZ = 100.0, 1500.0  # of a carrier that a moving stick has spread
_STANDS_OUT = 30.0  # times the power around it
_CROSSTALK = 1e-3  # of the strongest channel's carriers
_LOWEST_HZ = 8000.0  # a steady tone below this is music or hum
_OTHER_TONE_SHARE = 0.05  # of all the power


class Carriers:
    def __init__(self, sound: Sound | JoinedSound, sticks: Sticks, antennas: Sequence[int]) -> None:
        """`antennas` are the channels on which the carriers are expected."""
        self._antennas, self._expected_hz = antennas, [stick.carrier_hz for stick in sticks.both]
        self._hz = np.fft.rfftfreq(BLOCK_SAMPLES, 1 / sound.sample_rate_hz)
        self._power, count = np.zeros((len(self._hz), sound.channels)), 0
        for samples in filter(len, map(sanitised, sound.excerpts(_EXCERPTS))):
            window = np.hanning(len(samples) + 2)[1:-1, None]
            spectrum = np.fft.rfft((samples - samples.mean(axis=0)) * window, BLOCK_SAMPLES, axis=0)
            self._power += np.abs(spectrum) ** 2 * 2 / (BLOCK_SAMPLES * np.sum(window**2))
            count += 1
        self._power, self._was_seen = self._power / max(count, 1), count > 0
        self._carrier_power = np.sum([self._tone(hz) for hz in self._expected_hz], axis=0)
        self.channels: list[int] = (
            np.flatnonzero(self._carrier_power > _CROSSTALK * self._carrier_power.max()) + 1
        ).tolist()

    def _tone(self, hz: float) -> NDArray[np.float64]:
        """Each channel's power there, or 0 where it does not stand out."""
        near, around = (
            self._power[np.abs(self._hz - hz) < w] for w in (_WIDTH_HZ, _SURROUNDINGS_HZ)
        )
        if not len(near):
            return np.zeros(self._power.shape[1])
        stands_out = near.max(axis=0) > _STANDS_OUT * np.median(around, axis=0)
        return np.asarray(near.sum(axis=0) * (stands_out & (near.sum(axis=0) > SILENT**2 / 100)))

    @property
    def dominate(self) -> bool:
        """Whether they are most of its power, as from an antenna, but not from a microphone."""
        return bool(self._carrier_power.sum() > 0.5 * self._power.sum())

    @property
    def misplaced(self) -> str:
        """Where the carriers are, if other channels have some that the antennas' lack."""
        if {*self.channels} <= {*self._antennas} or {*self._antennas} <= {*self.channels}:
            return ""
        remedy = f"{self.channels}" if len(self.channels) == len(self._antennas) else "four of them"
        return (
            f"it has carriers on channels {_listed(self.channels)}, but the antennas are looked "
            f"for on {_listed(self._antennas)}. Set audio.antenna_inputs to {remedy}, in the order "
            "of the antennas, and give that --config."
        )

    def why_no_stick(self) -> str:
        expected = " and ".join(f"{hz} Hz" for hz in self._expected_hz)
        if not self._was_seen:
            return "it has no samples that can be looked at again. Check the file."
        if self._power.sum(axis=0).max() < SILENT**2 / 100:
            return "all its channels are silent. Check which inputs were recorded."
        if self.misplaced:
            return self.misplaced
        if self.channels:
            level_db = 10 * np.log10(2 * self._carrier_power.max())
            return (
                f"it has carriers on channels {_listed(self.channels)}, the strongest at "
                f"{level_db:.0f} dB, which is too faint or too brief. Record with higher gains, or "
                "give a --calibration made at these."
            )
        if tones_hz := self._other_tones_hz():
            found = " and ".join(f"{hz:.0f} Hz" for hz in tones_hz)
            return (
                f"it has steady tones at {found}, and none at {expected}. Give the --config that "
                "it was recorded with, or set sticks.1.carrier_hz and sticks.2.carrier_hz."
            )
        return (
            f"it has sound, but no carrier at {expected}, nor any other. The sticks were not "
            "driven, or a lossy format or a lower sample rate has removed their carriers."
        )

    def _other_tones_hz(self) -> list[float]:
        left, found = self._power.sum(axis=1) * (self._hz > _LOWEST_HZ), []
        for _ in self._expected_hz:
            near = np.abs(self._hz - self._hz[left.argmax()]) < _WIDTH_HZ
            if left[near].sum() > 0:
                hz = float(np.average(self._hz[near], weights=left[near]))
                if self._tone(hz).sum() > _OTHER_TONE_SHARE * self._power.sum():
                    found.append(round(hz, -1))
            left[near] = 0
        return sorted(found)


def _listed(channels: Sequence[int]) -> str:
    return ", ".join(map(str, channels))
