"""A recording of the antennas, in any format that libsndfile reads."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from radiodrum.files.sound import Samples, Sound
from radiodrum.settings.load import antennas_first, changed
from radiodrum.settings.requirements import check_inputs, check_rate
from radiodrum.settings.schema import Settings


class Take(Sound):
    """`settings` are those given, at the take's own sample rate and with the antennas in order."""

    def __init__(self, path: Path, settings: Settings) -> None:
        super().__init__(path)
        # Four channels are the antennas alone, as `record` writes them, whatever the inputs were.
        inputs = settings.audio.antenna_inputs
        if self.channels == len(inputs) and (self.ours or max(inputs) > len(inputs)):
            settings = antennas_first(settings)
        try:
            check_inputs(settings, self.channels, self.name)
            check_rate(settings, self.sample_rate_hz, self.name)
        except BaseException:
            self.close()
            raise
        self.inputs = inputs  # that the antennas were on
        self._columns = np.subtract(settings.audio.antenna_inputs, 1)
        self.settings = changed(
            antennas_first(settings), {"audio.sample_rate_hz": self.sample_rate_hz}
        )

    def antenna_blocks(self, side_inputs: Sequence[int] = ()) -> Iterator[Samples]:
        """The four antennas, and after them any other inputs that are asked for."""
        columns = [*self._columns.tolist(), *(number - 1 for number in side_inputs)]
        for block in self.blocks():
            yield block if columns == list(range(self.channels)) else block.take(columns, axis=1)

    def antennas_between(self, start_s: float, end_s: float) -> Samples:
        return self.between(start_s, end_s).take(self._columns, axis=1)
