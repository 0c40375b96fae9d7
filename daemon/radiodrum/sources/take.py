"""A recording of the antennas, in any format that libsndfile reads."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from radiodrum.files.sound import Samples, Sound
from radiodrum.settings.fitness import check_inputs, check_rate
from radiodrum.settings.load import changed
from radiodrum.settings.schema import Settings


class Take(Sound):
    """`settings` are those given, at the take's own sample rate and with the antennas in order."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path)
        # Four channels are the antennas alone, as `record` writes them, whatever the inputs were.
        inputs = settings.audio.antenna_inputs
        if self.channels == len(inputs) and (self.ours or max(inputs) > len(inputs)):
            settings = changed(settings, {"audio.antenna_inputs": (1, 2, 3, 4)})
        try:
            check_inputs(settings, self.channels, self.name)
            check_rate(settings, self.sample_rate_hz, self.name)
        except BaseException:
            self.close()
            raise
        self._columns = np.subtract(settings.audio.antenna_inputs, 1)
        self.settings = changed(
            settings,
            {"audio.sample_rate_hz": self.sample_rate_hz, "audio.antenna_inputs": (1, 2, 3, 4)},
        )

    def antenna_blocks(self) -> Iterator[Samples]:
        in_order = self._columns.tolist() == list(range(self.channels))
        for block in self.blocks():
            yield block if in_order else block.take(self._columns, axis=1)

    def antennas_between(self, start_s: float, end_s: float) -> Samples:
        return self.between(start_s, end_s).take(self._columns, axis=1)
