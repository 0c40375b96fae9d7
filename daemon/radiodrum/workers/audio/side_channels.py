"""The device's channels that carry sound: inputs to the analysers, and outputs from the player."""

import math

from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.events import InputSamples, PlaybackQueued
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.workers.worker import next_multiple

# The analysers' cost is mostly for each batch, so a few frames at a time cost far less than one.
_EVERY_S = 0.025
# The player is answered at once. This is for one that has just begun, or has missed its answer.
_PLAYER_EVERY_S = 0.1


class SideChannels:
    def __init__(self, stream: AudioStream, inputs: tuple[int, ...], outbox: Outbox) -> None:
        self._stream, self._inputs, self._outbox = stream, inputs, outbox
        self._inputs_due_s = 0.0 if inputs else math.inf
        self._player_due_s = 0.0 if stream.player_channels else math.inf

    def play(self, samples: bytes) -> None:
        if self._stream.player_channels:
            self._stream.queue_playback(samples)
            self._player_due_s = 0.0

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if now_s >= self._inputs_due_s:
            self._inputs_due_s = next_multiple(now_s, _EVERY_S)
            while samples := self._stream.read_side():
                heard = InputSamples(self._stream.engine.sample_rate_hz, self._inputs, samples)
                self._outbox.post(heard, Role.TEMPO, Role.PARTIALS)
        if now_s >= self._player_due_s:
            self._player_due_s = now_s + _PLAYER_EVERY_S
            self._outbox.post(PlaybackQueued(self._stream.queued_s), Role.CONDUCTOR)
        return min(self._inputs_due_s, self._player_due_s)
