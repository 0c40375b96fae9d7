"""Takes the carriers away for an examination's quiet part, with no whack as they go or come.

To the tracker a fading carrier is a rising stick, and a returning one a stick that falls, and it
would learn from both. So nothing is published from the fade on, and a new process plays on after.
"""

import math

from radiodrum.engine.stream import AudioStream
from radiodrum.setup.finding import SETTLE_S
from radiodrum.workers.audio.publisher import Publisher

# Whatever the monitor process says, the instrument is back after this long.
_LONGEST_S = 5.0


class CarrierMute:
    def __init__(self, stream: AudioStream, publisher: Publisher) -> None:
        self._engine, self._publisher = stream.engine, publisher
        self._began_s = math.inf  # by the samples
        self._is_wanted = False

    def want(self, *, quiet: bool) -> None:
        self._is_wanted = quiet
        if quiet and not self.has_begun:
            self._publisher.stop()
            self._engine.fade_out()
            self._began_s = self._engine.input_s
        if self.has_begun:  # or they would be counted as dropped
            self._engine.take_positions()
            self._engine.take_changes()

    @property
    def has_begun(self) -> bool:
        return self._began_s < math.inf

    @property
    def is_quiet(self) -> bool:
        return self._engine.input_s > self._began_s + SETTLE_S

    @property
    def is_over(self) -> bool:
        overdue = self._engine.input_s > self._began_s + _LONGEST_S
        return self.has_begun and (overdue or not self._is_wanted)
