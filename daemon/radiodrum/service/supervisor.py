"""The daemon's parent process. It touches no device, so that nothing can hang it."""

import logging
import select
import signal
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.outputs import addresses
from radiodrum.outputs.osc import OscOutput, packet
from radiodrum.service.child import Child
from radiodrum.service.control import Command, commands_in
from radiodrum.service.doorbell import Doorbell
from radiodrum.service.feed import Batch, Feed
from radiodrum.service.health import Health
from radiodrum.service.notify import Notifier
from radiodrum.service.osc_port import OscPort
from radiodrum.service.plan import WORKERS, Plan
from radiodrum.service.protocol import (
    Alter,
    Begin,
    Cleared,
    Configure,
    Ended,
    Nudge,
    Pulse,
    Record,
    Release,
    Status,
)
from radiodrum.service.recordings import dated_recording, free_name
from radiodrum.settings.config import Config

if TYPE_CHECKING:
    from radiodrum.outputs.terminal import TerminalView

_TICK_S = 0.025
_STATUS_EVERY_S = 1.0
_RELOAD_EVERY_S = _REPORT_EVERY_S = 0.25

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, plan: Plan, setup: Config, view: "TerminalView | None" = None) -> None:
        self._plan, self._setup, self._view = plan, setup, view
        self._notifier, self._health = Notifier(), Health()
        self._osc = OscOutput(setup.settings.osc, setup.scale)
        self._control = OscPort(None, "")
        self._doorbell = Doorbell(setup.settings.monitor)
        self._feeds = {role: Feed.pair() for role in (*WORKERS, "view")}  # each one's in and out
        self._children = {role: Child(role, partial(self._begin, role)) for role in WORKERS}
        self._audio, self._midi = self._children["audio"], self._children["midi"]
        self._recording: Path | None = plan.record
        self._recording_failed = self._has_played = False
        self._cleared = not plan.live
        self._ended: Ended | None = None
        self._reload_wanted, self._reload_due_s = False, 0.0
        self._announced, self._status_due_s = ("", ""), 0.0
        self._report_due_s = 0.0
        self._give_up_s = time.monotonic() + plan.seconds  # the audio process counts played time
        self._listen()

    def _begin(self, role: str, memory: object) -> Begin:
        feeds = {other: ends[0].fileno() for other, ends in self._feeds.items()}
        listener = self._doorbell.listener if role == "monitor" else None
        inbox = self._feeds[role][1].fileno()
        listening = listener.fileno() if listener else -1
        so_far = self._cleared, self._has_played, memory
        return Begin(self._plan, self._setup, inbox, feeds, listening, *so_far)

    def _listen(self) -> None:
        control = self._setup.settings.control
        address = control.address if control.enabled else None
        self._control = self._control.moved(address, "control.address")
        monitor = self._setup.settings.monitor
        if self._doorbell.wanted != (monitor.enabled and monitor.address) or (
            self._has_played and not self._doorbell.listener
        ):
            self._children["monitor"].kill()
            self._doorbell.close()
            self._doorbell = Doorbell(monitor)

    def run(self) -> None:
        """Until a signal, or the end of a take. Raises what stopped the audio process."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "_ended", Ended()))
        signal.signal(signal.SIGHUP, lambda *_: setattr(self, "_reload_wanted", True))
        self._introduce()
        self._notifier.ready()  # a missing device must not hold up the boot
        try:
            while self._ended is None:
                commanded = self._tick(time.monotonic())
                # A tap is timed as it arrives, but a flood cannot make the ticks come faster.
                select.select([] if commanded else self._control.sockets, [], [], _TICK_S)
        finally:
            self._shut_down()
        if self._ended.exit_status:
            kind = (
                InputError if self._ended.exit_status == InputError.exit_status else RadiodrumError
            )
            raise kind(self._ended.message)
        if self._recording_failed and self._plan.record:
            raise RadiodrumError(f"the recording {quoted(self._plan.record)} is incomplete.")

    def _introduce(self) -> None:
        destinations = [quoted(d.address)[1:-1] for d in self._setup.settings.osc.destinations]
        log.info("OSC goes to %s", ", ".join(destinations) or "nowhere")
        for doubt in self._setup.loose_ends + (self._setup.doubts if self._plan.live else []):
            log.warning("%s", doubt)

    def _tick(self, now_s: float) -> bool:
        """Returns whether any OSC came."""
        received = list(self._control.receive())
        self._watch_audio(now_s)
        if self._health.state != "running":  # it may be waiting on the same frozen server
            self._midi.excuse(now_s)
        self._watch_others(now_s)
        for command in commands_in(received):
            self._obey(command, now_s)
        if self._reload_wanted and now_s >= self._reload_due_s:
            self._reload_wanted, self._reload_due_s = False, now_s + _RELOAD_EVERY_S
            self._reload()
        self._announce(self._health.state, now_s)
        if self._health.sound(now_s):
            self._notifier.healthy(now_s)
        self._show(now_s)
        return bool(received)

    def _watch_others(self, now_s: float) -> None:
        roles = self._plan.roles(self._setup.settings)
        for role in WORKERS[1:]:
            child = self._children[role]
            for message in child.messages(now_s):
                if isinstance(message, Ended):  # the sticks play on without it
                    log.error("the %s process has failed: %s", role, message.message)
                elif isinstance(message, Command):
                    self._obey(message, now_s)
                elif isinstance(message, Alter):
                    with suppress(InputError):  # it was sound, but a reload has come between
                        self._apply(self._setup.altered(message.changes, message.calibration))
            if role not in roles:
                child.stop()
            elif self._is_needed(role):
                child.start(now_s)
        if now_s >= self._report_due_s:
            self._report_due_s = now_s + _REPORT_EVERY_S
            status = self._health.state, self._health.trouble, self._audio.pulse, self._midi.pulse
            self._children["monitor"].send(Status(now_s, *status))

    def _is_needed(self, role: str) -> bool:
        if role == "monitor":
            return self._doorbell.ringing
        # The others would only compete with the audio process while it starts.
        return role == "midi" or self._health.state != "starting"

    def _watch_audio(self, now_s: float) -> None:
        was_alive, was_running = self._audio.alive, self._health.state == "running"
        for message in self._audio.messages(now_s):
            match message:
                case Pulse():
                    self._health.hear(message, now_s)
                    self._has_played |= self._health.state == "running"
                    if message.counters.get("recording_failed") and self._recording:
                        self._recording, self._recording_failed = None, True
                case Cleared():
                    self._clear()
                case Ended(status, text) if status and self._has_played and self._plan.live:
                    self._health.hear(Pulse(trouble=text), now_s)  # until a reload mends it
                case Ended():
                    self._ended = message
        if self._health.state == "waiting":  # so that the synths are ready when the device comes
            self._clear()
        if self._health.trouble and now_s > self._give_up_s:
            self._ended = Ended(1, f"--seconds ran out while waiting: {self._health.trouble}")
        if self._health.stalled:
            self._audio.kill("gets no callbacks from its device")
        if was_alive and not self._audio.alive and self._ended is None:
            self._health.lose()
        if was_running and self._health.state != "running":
            self._midi.send(Release())
        if self._ended is None and self._audio.start(now_s) and self._recording:
            self._audio.send(Record(free_name(self._recording)))

    def _clear(self) -> None:
        if not self._cleared:
            self._cleared = True
            self._midi.send(Cleared())

    def _obey(self, command: Command, now_s: float) -> None:
        try:
            self._carry_out(command, now_s)
        except InputError as error:
            log.warning("the %s command was refused: %s", command.name, error)

    def _carry_out(self, command: Command, now_s: float) -> None:
        match command.name, *command.values:
            case ["panic"]:
                self._midi.send(Release(panic=True))
            case ["reload"]:
                self._reload_wanted = True
            case ["status"]:
                self._control.reply(command.sender, packet(addresses.STATUS, self._health.state))
                self._status_due_s = 0.0
            case "mapping", name:
                self._change({"midi.mapping": name})
            case "sensitivity", value:
                self._change({"whacks.sensitivity": value})
            case "record", wanted if bool(wanted) != bool(self._recording):
                folder = self._setup.settings.recording.folder
                self._recording = dated_recording(folder) if wanted else None
                self._audio.send(Record(self._recording and free_name(self._recording)))
            case "tempo/range", slowest, fastest:
                self._change({"tempo.slowest_bpm": slowest, "tempo.fastest_bpm": fastest})
            case [name]:
                role, _, nudge = name.partition("/")
                self._children[role].send(Nudge(nudge, now_s))

    def _change(self, changes: dict[str, object]) -> None:
        """Until the next reload; the file is not touched."""
        self._apply(self._setup.altered(changes))

    def _reload(self) -> None:
        self._notifier.reloading()
        try:
            setup = self._plan.load()
        except InputError as error:
            log.error("the reload was refused, and the old configuration stays in force: %s", error)
        else:
            self._midi.send(Release())
            self._apply(setup)
            self._listen()
            log.info("reloaded")
            self._introduce()
        self._notifier.ready()

    def _apply(self, setup: Config) -> None:
        before, self._setup = self._setup, setup
        self._osc.configure(setup.settings.osc, setup.scale)
        if setup.stream_settings != before.stream_settings:
            log.info("the audio settings have changed, so the stream starts again")
            self._audio.stop()
            self._health.lose()
            if setup.settings.audio.device != before.settings.audio.device:
                self._audio.memory = None
        if setup.settings.midi.system != before.settings.midi.system:
            self._midi.stop()
            self._midi.memory = None
        for child in self._children.values():
            child.send(Configure(setup))

    def _announce(self, state: str, now_s: float) -> None:
        status = state, self._health.trouble if state == "waiting" else ""
        if status != self._announced or now_s >= self._status_due_s:
            self._status_due_s = now_s + _STATUS_EVERY_S
            self._osc.send(packet(addresses.STATUS, state))
        if status != self._announced:
            self._announced = status
            self._notifier.status(": ".join(filter(None, status)))

    def _show(self, now_s: float) -> None:
        if self._view:
            batches = [e for _, e in self._feeds["view"][1].receive(1) if isinstance(e, Batch)]
            whacks = [whack for batch in batches for whack in batch.whacks]
            self._view.show(whacks, [p for batch in batches for p in batch.positions], now_s)

    def _shut_down(self) -> None:
        self._notifier.stopping()
        children = self._children.values()
        for child in children:
            child.stop()
        while any(child.alive for child in children):
            time.sleep(_TICK_S / 2)
            for child in children:
                for _ in child.messages(time.monotonic()):
                    pass
        self._announce("stopped", time.monotonic())
        self._control.close()
        self._doorbell.close()
        self._osc.close()
