"""A recording of the antennas, in one audio file or in several."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np

from radiodrum.errors import InputError
from radiodrum.files.joining import InTurn, SideBySide
from radiodrum.files.sound import Samples, Sound
from radiodrum.settings.load import antennas_first, changed
from radiodrum.settings.requirements import check_inputs, check_rate
from radiodrum.settings.schema import Settings

ANTENNAS = 4

log = logging.getLogger(__name__)


class Take:
    """`settings` are those given, at the take's own sample rate and with the antennas in order."""

    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        self.inputs = settings.audio.antenna_inputs  # that the antennas were on
        with ExitStack() as opened:
            files = [opened.enter_context(Sound(path)) for path in paths]
            self.sound = _joined(files, self.inputs)
            self.name, self.channels = self.sound.name, self.sound.channels
            self.sample_rate_hz, self.seconds = self.sound.sample_rate_hz, self.sound.seconds
            if self.channels < ANTENNAS:
                raise InputError(
                    f"{self.name} has {self.channels} input channel{'s' * (self.channels != 1)}, "
                    "but a take has the four antennas. If they are in several files, give them all."
                )
            # Four channels are the antennas alone, as `record` writes them, whatever the inputs.
            if self.channels == ANTENNAS and (files[0].ours or max(self.inputs) > ANTENNAS):
                settings = antennas_first(settings)
            check_inputs(settings, self.channels, self.name)
            check_rate(settings, self.sample_rate_hz, self.name)
            self._files = opened.pop_all()
        self.antenna_channels = settings.audio.antenna_inputs  # of the take itself
        self._columns = np.subtract(self.antenna_channels, 1)
        self.settings = changed(
            antennas_first(settings), {"audio.sample_rate_hz": self.sample_rate_hz}
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def antenna_blocks(self, side_inputs: Sequence[int] = ()) -> Iterator[Samples]:
        """The four antennas, and after them any other inputs that are asked for."""
        columns = [*self._columns.tolist(), *(number - 1 for number in side_inputs)]
        for block in self.sound.blocks():
            yield block if columns == list(range(self.channels)) else block.take(columns, axis=1)

    def antennas_between(self, start_s: float, end_s: float) -> Samples:
        return self.sound.between(start_s, end_s).take(self._columns, axis=1)


def _joined(files: list[Sound], inputs: Sequence[int]) -> Sound | SideBySide | InTurn:
    """Files that each have all the antennas are a take that a recorder has split as it grew."""
    first, *others = files
    if not others:
        return first
    if own := next((file for file in files if file.ours), None):
        if own is not first or any(file.channels >= ANTENNAS for file in others):
            raise InputError(f"{own.name} is a whole take. Give one take at a time.")
    elif all(file.channels == first.channels >= max(inputs) for file in others):
        log.info("each file has all four antennas, so they are read one after another.")
        return InTurn(files)
    return SideBySide(files)
