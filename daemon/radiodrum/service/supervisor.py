"""The daemon's parent process. It touches no device, so that nothing can hang it."""

import logging
import signal
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.outputs import addresses
from radiodrum.outputs.osc import OscOutput, packet
from radiodrum.service.child import Child
from radiodrum.service.control import Command, ControlPort
from radiodrum.service.health import Health
from radiodrum.service.link import Feed
from radiodrum.service.notify import Notifier
from radiodrum.service.plan import Plan, Setup
from radiodrum.service.protocol import Begin, Configure, Ended, Pulse, Record, Release
from radiodrum.service.recordings import dated_recording, free_name
from radiodrum.settings.load import changed

if TYPE_CHECKING:
    from radiodrum.outputs.terminal import TerminalView

_TICK_S = 0.025
_STATUS_EVERY_S = 1.0
_RELOAD_EVERY_S = 0.25

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, plan: Plan, setup: Setup, view: "TerminalView | None" = None) -> None:
        self._plan, self._setup, self._view = plan, setup, view
        self._notifier, self._health = Notifier(), Health()
        self._osc = OscOutput(setup.settings.osc, setup.scale)
        self._control = ControlPort(setup.settings.control)
        self._to_midi, self._midi_feed = Feed.pair()
        self._to_view, self._view_feed = Feed.pair()
        audio_feeds = (self._to_midi, self._to_view) if view else (self._to_midi,)
        self._audio = Child("audio", lambda memory: self._begin(audio_feeds, memory))
        self._midi = Child("midi", lambda memory: self._begin((self._midi_feed,), memory))
        self._recording: Path | None = plan.record
        self._recording_failed = self._has_played = False
        self._ended: Ended | None = None
        self._reload_wanted, self._reload_due_s = False, 0.0
        self._announced, self._status_due_s = ("", ""), 0.0

    def _begin(self, feeds: tuple[Feed, ...], memory: object) -> Begin:
        return Begin(self._plan, self._setup, tuple(feed.fileno() for feed in feeds), memory)

    def run(self) -> None:
        """Until a signal, or the end of a take. Raises what stopped the audio process."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "_ended", Ended()))
        signal.signal(signal.SIGHUP, lambda *_: setattr(self, "_reload_wanted", True))
        self._introduce()
        self._notifier.ready()  # a missing device must not hold up the boot
        try:
            while self._ended is None:
                self._tick(time.monotonic())
                time.sleep(_TICK_S)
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
        for doubt in self._setup.doubts if self._plan.live else ():
            log.warning("%s", doubt)

    def _tick(self, now_s: float) -> None:
        self._watch_audio(now_s)
        if self._health.state != "running":  # it may be waiting on the same frozen server
            self._midi.excuse(now_s)
        for _ in self._midi.messages(now_s):
            pass
        if self._setup.settings.midi.system != "none":
            self._midi.start(now_s)
        for command in self._control.receive():
            try:
                self._obey(command)
            except InputError as error:
                log.warning("the %s command was refused: %s", command.name, error)
        if self._reload_wanted and now_s >= self._reload_due_s:
            self._reload_wanted, self._reload_due_s = False, now_s + _RELOAD_EVERY_S
            self._reload()
        self._announce(self._health.state, now_s)
        if self._health.sound(now_s):
            self._notifier.healthy(now_s)
        self._show(now_s)

    def _watch_audio(self, now_s: float) -> None:
        was_alive, was_running = self._audio.alive, self._health.state == "running"
        for message in self._audio.messages(now_s):
            match message:
                case Pulse():
                    self._health.hear(message, now_s)
                    self._has_played |= self._health.state == "running"
                    if message.counters.get("recording_failed") and self._recording:
                        self._recording, self._recording_failed = None, True
                case Ended(status, text) if status and self._has_played and self._plan.live:
                    self._health.hear(
                        Pulse(trouble=text), now_s
                    )  # after a reload; wait for another
                case Ended():
                    self._ended = message
        if self._health.stalled:
            self._audio.kill("gets no callbacks from its device")
        if was_alive and not self._audio.alive and self._ended is None:
            self._health.lose()
        if was_running and self._health.state != "running":
            self._midi.send(Release())
        if self._ended is None and self._audio.start(now_s) and self._recording:
            self._audio.send(Record(free_name(self._recording)))

    def _obey(self, command: Command) -> None:
        match command.name:
            case "panic":
                self._midi.send(Release(panic=True))
            case "reload":
                self._reload_wanted = True
            case "status":
                self._control.reply(command, packet(addresses.STATUS, self._health.state))
                self._status_due_s = 0.0
            case "mapping":
                self._change("midi.mapping", command.value)
            case "sensitivity":
                self._change("whacks.sensitivity", command.value)
            case "record" if bool(command.value) != bool(self._recording):
                folder = self._setup.settings.recording.folder
                self._recording = dated_recording(folder) if command.value else None
                self._audio.send(Record(self._recording and free_name(self._recording)))

    def _change(self, key: str, value: object) -> None:
        """Until the next reload; the file is not touched."""
        self._apply(replace(self._setup, settings=changed(self._setup.settings, {key: value})))

    def _reload(self) -> None:
        self._notifier.reloading()
        try:
            setup = self._plan.load()
        except InputError as error:
            log.error("the reload was refused, and the old configuration stays in force: %s", error)
        else:
            self._midi.send(Release())
            self._apply(setup)
            if setup.settings.control != self._control.settings or not self._control.listening:
                self._control.close()
                self._control = ControlPort(setup.settings.control)
            log.info("reloaded")
            self._introduce()
        self._notifier.ready()

    def _apply(self, setup: Setup) -> None:
        before, self._setup = self._setup, setup
        self._osc.configure(setup.settings.osc, setup.scale)
        if setup.stream_settings != before.stream_settings:
            log.info("the audio settings have changed, so the stream starts again")
            self._audio.stop()
            self._health.lose()
            if setup.settings.audio.device != before.settings.audio.device:
                self._audio.memory = None
        else:
            self._audio.send(Configure(setup))
        if setup.settings.midi.system != before.settings.midi.system:
            self._midi.stop()
            self._midi.memory = None
        else:
            self._midi.send(Configure(setup))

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
            batches = list(self._view_feed.receive())
            whacks = [whack for batch in batches for whack in batch.whacks]
            self._view.show(whacks, [p for batch in batches for p in batch.positions], now_s)

    def _shut_down(self) -> None:
        self._notifier.stopping()
        children = self._audio, self._midi
        for child in children:
            child.stop()
        while any(child.alive for child in children):
            time.sleep(_TICK_S / 2)
            for child in children:
                for _ in child.messages(time.monotonic()):
                    pass
        self._announce("stopped", time.monotonic())
        self._control.close()
        self._osc.close()
