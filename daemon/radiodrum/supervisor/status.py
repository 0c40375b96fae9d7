"""Tells OSC's receivers, systemd and the monitor page how the daemon is.

It also ends the touches of an audio process that was killed before it could end them itself.
"""

import time
from typing import Any

from radiodrum.events import STICKS
from radiodrum.ipc.heartbeats import AudioHeartbeat, Heartbeat, MidiHeartbeat
from radiodrum.ipc.messages import Status
from radiodrum.ipc.roles import Role, State
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput, packet
from radiodrum.settings.config import Config
from radiodrum.supervisor.audio_watch import AudioWatch
from radiodrum.supervisor.control import ControlPort
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.systemd import Notifier

_EVERY_S = 1.0


class StatusSender:
    def __init__(
        self, config: Config, systemd: Notifier, workers: WorkerPool, control: ControlPort
    ) -> None:
        self._systemd, self._workers, self._control = systemd, workers, control
        self._osc = OscOutput(config.settings.osc)
        self._state, self._announced = State.STARTING, ""
        self._due_s = 0.0
        self._shown: Heartbeat | None = None

    def configure(self, config: Config) -> None:
        self._osc.configure(config.settings.osc)

    def step(self, watch: AudioWatch, now_s: float) -> float:
        """Returns when to call again."""
        health = watch.health
        self._announce(health.state, health.trouble if health.state is State.WAITING else "", now_s)
        if health.is_good(now_s):
            self._systemd.healthy(now_s)
        audio, midi = self._workers[Role.AUDIO].heartbeat, self._workers[Role.MIDI].heartbeat
        if self._workers[Role.MONITOR].alive and audio is not self._shown:
            self._shown = audio  # each once, since the page works out the load from two of them
            status = Status(
                now_s,
                State.STARTING if health.reopening else health.state,
                health.trouble,
                audio if isinstance(audio, AudioHeartbeat) else AudioHeartbeat(),
                midi if isinstance(midi, MidiHeartbeat) else MidiHeartbeat(),
                bool(watch.take),
            )
            self._workers[Role.MONITOR].send(status)
        return self._due_s

    def _announce(self, state: State, trouble: str, now_s: float) -> None:
        if self._workers[Role.AUDIO].take_crash():
            release_sticks(self._osc)
        self._state, text = state, f"{state}: {trouble}" if trouble else state.value
        if text != self._announced or now_s >= self._due_s:
            self._due_s = now_s + _EVERY_S
            self._osc.send(addresses.STATUS, state.value)
        if text != self._announced:
            self._announced = text
            self._systemd.status(text)

    def answer(self, asker: Any) -> None:
        """The asker gets it now, and the destinations at the next step."""
        self._control.reply(asker, packet(addresses.STATUS, self._state.value))
        self._due_s = 0.0

    def close(self) -> None:
        self._announce(State.STOPPED, "", time.monotonic())
        self._osc.close()


def release_sticks(osc: OscOutput) -> None:
    """As cext/publisher/osc.c does, but for both sticks, since their state died with it."""
    for stick in STICKS:
        for receiver in osc.receivers:
            if receiver.destination.rate_hz:
                receiver.send(packet(addresses.PRESSURE, 0, stick=stick))
        osc.send(addresses.GESTURE, "lift", stick=stick)
        osc.send(addresses.TOUCH, 0, 0, 0, stick=stick)
        osc.send(addresses.PRESENT, 0, stick=stick)
