"""The one MIDI output, which the kit, the conducted score and the transport share.

It alone knows what is sounding, held down or bent, what the cable can carry, and whether the song
is playing. Its users make their messages through its parts, and hand them all to `send`.
"""

import math
from collections.abc import Callable, Sequence

from radiodrum.events import AT_ONCE, Deadline
from radiodrum.midi.messages import Message
from radiodrum.midi.parameters import Parameters
from radiodrum.midi.recovery import RecoveryState
from radiodrum.midi.song import Song
from radiodrum.midi.throttle import Throttle
from radiodrum.midi.voices import Voices

# A synth on ALSA has room for 200 messages by default, and loses what comes while it is full.
_BURST, _BURST_EVERY_S = 64, 0.002


class MidiOutput:
    """It has no clock or port. Times are any clock's seconds; call `poll` again by `due_s`."""

    def __init__(
        self,
        messages_per_s: float = math.inf,
        deliver: Callable[[Sequence[Message], Deadline], None] = lambda *_: None,
    ) -> None:
        self._deliver = deliver
        self.throttle = Throttle(messages_per_s)
        self.voices, self.parameters = Voices(), Parameters(self.throttle)
        self.song, self.recovery = Song(), RecoveryState()

    def send(self, played: Sequence[Message], now_s: float, deadline: Deadline = AT_ONCE) -> None:
        if not played:
            return
        self.recovery.follow(played, now_s)  # first, so that no crash leaves a note out
        self._deliver(played[:_BURST], deadline)
        for start in range(_BURST, len(played), _BURST):
            time_s = max(now_s, deadline.time_s) + start / _BURST * _BURST_EVERY_S
            self._deliver(played[start : start + _BURST], Deadline(time_s))
        self.throttle.count(played, now_s)

    @property
    def due_s(self) -> float:
        return min(self.voices.due_s, self.parameters.due_s, self.throttle.due_s)

    def poll(self, now_s: float) -> list[Message]:
        """The notes and bends that are over, or else the controller whose turn has come."""
        ended = self.voices.expire(now_s) + self.parameters.expire(now_s)
        return ended or self.throttle.poll(now_s)

    def release(self) -> list[Message]:
        """Ends every note, and leaves no channel bent, pressed or sustaining."""
        self.throttle.forget_offers()
        return self.voices.release() + self.parameters.drop(lambda route: route.returns_to_rest)
