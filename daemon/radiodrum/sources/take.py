"""A recording of the antennas, in one audio file or in several, and the carriers found in it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.decoder import BLOCK_SAMPLES
from radiodrum.audio_files.sound import JoinedSound, Samples, Sound
from radiodrum.errors import InputError
from radiodrum.framing import SILENT, sanitised
from radiodrum.settings.load import antennas_first, changed
from radiodrum.settings.requirements import check_inputs, check_rate
from radiodrum.settings.schema import Settings, Sticks

ANTENNAS = 4

_EXCERPTS = 24
_WIDTH_HZ, _SURROUNDINGS_HZ = 100.0, 1500.0  # of a carrier that a moving stick has spread
_STANDS_OUT = 30.0  # times the power around it
_CROSSTALK = 1e-3  # of the strongest channel's carriers
_LOWEST_HZ = 8000.0  # a steady tone below this is music or hum
_OTHER_TONE_SHARE = 0.05  # of all the power

log = logging.getLogger(__name__)


class Take(AbstractContextManager["Take"]):
    """`settings` are those given, at the take's own sample rate and with the antennas in order."""

    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        self.inputs = settings.audio.antenna_inputs  # of the interface that it was recorded on
        with ExitStack() as opened:
            files = [opened.enter_context(Sound(path)) for path in paths]
            self.sound = _joined(files, settings)
            self.name, self.channels = self.sound.name, self.sound.channels
            self.sample_rate_hz, self.seconds = self.sound.sample_rate_hz, self.sound.seconds
            if self.channels < ANTENNAS:
                raise InputError(
                    f"{self.name} has {self.channels} input channel{'s' * (self.channels != 1)}, "
                    "but a take has the four antennas. If they are in several files, give them all."
                )
            self._antennas = _antenna_channels(self.sound, settings)
            if self._antennas != self.inputs:
                settings = antennas_first(settings)
            check_inputs(settings, self.channels, self.name)
            check_rate(settings, self.sample_rate_hz, self.name)
            self._files = opened.pop_all()
        self._columns = np.subtract(self._antennas, 1)
        self.settings = changed(
            antennas_first(settings), {"audio.sample_rate_hz": self.sample_rate_hz}
        )

    def __exit__(self, *_: object) -> None:
        self._files.close()

    @cached_property
    def carriers(self) -> "Carriers":
        return Carriers(self.sound, self.settings.sticks)

    @property
    def misplaced(self) -> str:
        """The cause and the remedy if its antennas seem to be on other channels, or else empty."""
        if self.channels == ANTENNAS:
            return ""
        found, antennas = self.carriers.channels, self._antennas
        if {*found} <= {*antennas} or {*antennas} <= {*found}:
            return ""
        remedy = f"{found}" if len(found) == ANTENNAS else "four of them"
        return (
            f"it has carriers on channels {_listed(found)}, but the antennas are looked for on "
            f"{_listed(antennas)}. Set audio.antenna_inputs to {remedy}, in the order of the "
            "antennas, and give that --config."
        )

    def warn_if_misplaced(self) -> None:
        if self.misplaced:
            log.warning("the antennas of %s are elsewhere: %s", self.name, self.misplaced)
        elif self.channels > max(self.inputs) == ANTENNAS < len(self.carriers.channels):
            log.warning(
                "%s has carriers on channels %s, and the first four were taken for the antennas. "
                "If a recorder has put its mix there, set audio.antenna_inputs.",
                self.name,
                _listed(self.carriers.channels),
            )

    def antenna_blocks(self, side_inputs: Sequence[int] = ()) -> Iterator[Samples]:
        """The four antennas, and after them any other inputs that are asked for."""
        columns = [*self._columns.tolist(), *(number - 1 for number in side_inputs)]
        for block in self.sound.blocks():
            yield block if columns == list(range(self.channels)) else block.take(columns, axis=1)

    def antennas_between(self, start_s: float, end_s: float) -> Samples:
        return self.sound.between(start_s, end_s).take(self._columns, axis=1)


def _joined(files: list[Sound], settings: Settings) -> JoinedSound:
    """Files that each have all the antennas are a take that a recorder has split as it grew."""
    first, *others = files
    inputs = _antenna_channels(first, settings)
    if others and all(file.channels == first.channels >= max(inputs) for file in others):
        found = (Carriers(file, settings.sticks).channels for file in files)
        if all({*inputs} <= {*channels} for channels in found):
            log.info("each file has all four antennas, so they are read one after another.")
            return JoinedSound([[file] for file in files])
    starts = accumulate((file.channels for file in files), initial=1)
    for file, start in zip(files, starts, strict=False):
        if start > settings.input_channels:
            log.warning(
                "%s would begin at channel %d, after the antennas, so it is not used. If it is a "
                "later part of the take, track that part on its own.",
                file.name,
                start,
            )
    return JoinedSound([files])


def _antenna_channels(sound: Sound | JoinedSound, settings: Settings) -> tuple[int, ...]:
    """Four channels are the antennas alone, as `record` writes them, whatever the inputs were."""
    inputs = settings.audio.antenna_inputs
    is_alone = sound.channels == ANTENNAS and (sound.is_own_take or max(inputs) > ANTENNAS)
    return tuple(range(1, ANTENNAS + 1)) if is_alone else inputs


class Carriers:
    """Finds the sticks' carriers in a sound's spectrum, or says why there are none to track."""

    def __init__(self, sound: Sound | JoinedSound, sticks: Sticks) -> None:
        self._expected_hz = [stick.carrier_hz for stick in sticks.both]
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

    def why_no_stick(self) -> str:
        expected = " and ".join(f"{hz} Hz" for hz in self._expected_hz)
        if not self._was_seen:
            return "it has no samples that can be looked at again. Check the file."
        if self._power.sum(axis=0).max() < SILENT**2 / 100:
            return "all its channels are silent. Check which inputs were recorded."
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
