"""A recording of the antennas, in one audio file or in several."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import JoinedSound, Samples, Sound
from radiodrum.errors import InputError
from radiodrum.settings.load import antennas_first, changed
from radiodrum.settings.requirements import check_inputs, check_rate
from radiodrum.settings.schema import Settings
from radiodrum.sources.carriers import Carriers

ANTENNAS = 4

log = logging.getLogger(__name__)


class Take(AbstractContextManager["Take"]):
    """`settings` are those given, at the take's own sample rate and with the antennas in order."""

    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        self.inputs = (
            settings.audio.antenna_inputs
        )  # the interface's inputs that the antennas were on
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
    def carriers(self) -> Carriers:
        return Carriers(self.sound, self.settings.sticks, self._antennas)

    @property
    def misplaced(self) -> str:
        """The cause and the remedy if its antennas seem to be on other channels, or else empty."""
        return self.carriers.misplaced if self.channels > ANTENNAS else ""

    def warn_if_misplaced(self) -> None:
        if self.misplaced:
            log.warning("the antennas of %s are elsewhere: %s", self.name, self.misplaced)
        elif self.channels > max(self.inputs) == ANTENNAS < len(self.carriers.channels):
            log.warning(
                "%s has carriers on channels %s, and the first four were taken for the antennas. "
                "If a recorder has put its mix there, set audio.antenna_inputs.",
                self.name,
                ", ".join(map(str, self.carriers.channels)),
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
        found = (Carriers(file, settings.sticks, inputs).channels for file in files)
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
