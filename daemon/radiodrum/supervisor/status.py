"""Tells OSC's receivers, systemd and the monitor page how the daemon is."""

from typing import Any

from radiodrum.ipc.heartbeats import AudioHeartbeat, Heartbeat, MidiHeartbeat
from radiodrum.ipc.messages import Status
from radiodrum.ipc.roles import Role, State
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput, packet
from radiodrum.settings.config import Config
from radiodrum.supervisor.control import ControlPort
from radiodrum.supervisor.health import Health
from radiodrum.supervisor.pool import WorkerPool
from radiodrum.supervisor.stick_release import release_sticks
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

    def step(self, health: Health, now_s: float, *, recording: bool) -> float:
        """Returns when to call again."""
        self.announce(health.state, health.trouble if health.state is State.WAITING else "", now_s)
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
                recording,
            )
            self._workers[Role.MONITOR].send(status)
        return self._due_s

    def announce(self, state: State, trouble: str, now_s: float) -> None:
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
        self._osc.close()
