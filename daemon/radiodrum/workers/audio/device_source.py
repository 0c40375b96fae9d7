"""The audio interface: it is waited for, opened, and watched while it plays."""

import logging
import math
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait

from radiodrum.devices.claim import DeviceTakenError
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver
from radiodrum.devices.finder import DeviceFinder
from radiodrum.devices.guard import CarrierGuard, moved_warning
from radiodrum.devices.naming import Identity
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import InputError, quoted
from radiodrum.ipc.heartbeats import AudioHeartbeat, OpenDevice
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.messages import MayConnect, Start
from radiodrum.settings.config import Config
from radiodrum.settings.requirements import names_device
from radiodrum.settings.schema import Settings
from radiodrum.system import realtime
from radiodrum.system.jack_client import pipewire_advice
from radiodrum.workers.audio.handover import AudioHandover
from radiodrum.workers.audio.source import Source

# A device that has just appeared may not have all its channels yet.
_UNFIT_FOR_S = 1.0
# Carriers that are moved within this long of the start are moved by a program, and not by hand.
_AT_THE_START_S = 5.0
# An answer that takes longer is collected at the next check.
_ANSWER_S = 0.005

log = logging.getLogger(__name__)


class DeviceSource(Source):
    def __init__(self, link: SupervisorLink, start: Start, handover: AudioHandover) -> None:
        super().__init__(handover)
        self._link, self._must_go_on = link, start.must_go_on
        # If a saved device could end the daemon, the page could never be reached to replace it.
        self._may_be_replaced = start.has_page and not start.options.insists_on_device
        self._finder = DeviceFinder(os.getppid())
        self._driver: DeviceDriver | None = None
        self._unfit_since_s, self._was_moved = math.inf, False
        # A server can take longer to answer than the player's queued sound lasts.
        self._asker = ThreadPoolExecutor(
            1, initializer=realtime.set_priority, initargs=(realtime.PLAYBACK_PRIORITY,)
        )
        self._question: Future[tuple[bool, Device | None]] | None = None

    def open(self, config: Config, now_s: float, *, tapped: bool) -> AudioStream | None:
        if self._finder.server_lost:  # only a new process can reach the next one
            self.lost = True
            return None
        if not names_device(config.settings):
            self.trouble = (
                "no interface is chosen yet, so no carrier is sent. Choose one at "
                f"http://{config.settings.monitor.address}/, or give --device."
            )
            return None
        if self._handover.stays_silent:
            self.trouble = (
                "the carriers stay off, since something moves them from the interface each time. "
                "Stop the patchbay or mixer that does it, and then reload or restart radiodrum."
                + pipewire_advice()
            )
            return None
        try:
            return self._open(config, tapped=tapped)
        except (DeviceAbsentError, DeviceTakenError) as error:
            if isinstance(error, DeviceTakenError) and not self._must_go_on:
                raise
            self.trouble, self._unfit_since_s = str(error), math.inf
        except InputError as error:
            self.trouble, self._unfit_since_s = str(error), min(self._unfit_since_s, now_s)
            # On stage, a daemon that has played waits for a better device or configuration.
            waits = self._must_go_on or self._may_be_replaced
            if not waits and now_s - self._unfit_since_s >= _UNFIT_FOR_S:
                raise
        return None

    def _open(self, config: Config, *, tapped: bool) -> AudioStream:
        settings = config.settings
        device = self._finder.find(settings, self._handover.device)
        self._link.send(MayConnect())
        self.side_inputs, self.behind_server = settings.side_inputs, bool(device.server)
        sides = [n - 1 for n in self.side_inputs]
        stream = self._stream(config, settings, device.channels_for(settings), sides)
        stream.tap(is_open=tapped)
        if not device.server:
            self._link.send(AudioHeartbeat(trouble=self.trouble, opening=True))
        self._start(device, settings, stream)
        self._remember(device, settings)
        return stream

    def _start(self, device: Device, settings: Settings, stream: AudioStream) -> None:
        urgent = realtime.set_priority(realtime.CALLBACK_PRIORITY, inherited=True)
        try:
            self._driver = driver = self._finder.open(device, settings, stream)
        except BaseException:
            realtime.set_priority(0, inherited=True)
            stream.close()
            raise
        self._engine, self._guard = stream.engine, CarrierGuard(driver, stream.engine, settings)
        realtime.set_priority(realtime.PLAYBACK_PRIORITY)  # this thread hands on the player's sound
        realtime.lock_memory()
        self.device = OpenDevice(device.label, device.address, device.about, driver.latency)
        name, rate_hz = quoted(device.label), settings.audio.sample_rate_hz
        log.info("playing on %s at %d Hz, with a latency of %s", name, rate_hz, driver.latency)
        if not urgent and sys.platform == "linux":
            log.warning("no real-time priority, so whacks may be late. See `radiodrum doctor`.")

    def _remember(self, device: Device, settings: Settings) -> None:
        known = self._handover.device
        self._handover.keep_device(Identity.of(device, settings.audio.device, known))

    def check(self, config: Config, now_s: float) -> None:
        if (driver := self._driver) is None or self.lost:
            return
        if fault := driver.fault():
            log.warning(
                "the audio device has gone: %s %s. It is used again as soon as it is back.",
                quoted(driver.device.label),
                fault,
            )
            self.lost = True
            return
        self._question = self._question or self._asker.submit(self._ask, driver.device, now_s)
        if wait([self._question], _ANSWER_S).not_done:
            return
        (has_tripped, twinned), self._question = self._question.result(), None
        if has_tripped:
            log.warning("%s It is opened afresh.", moved_warning(quoted(driver.device.label)))
            self._handover.count_move(in_a_row=self._engine.input_s < _AT_THE_START_S)
            self.lost = self._was_moved = True
        elif twinned:
            self._remember(twinned, config.settings)

    def _ask(self, device: Device, now_s: float) -> tuple[bool, Device | None]:
        if self._guard.has_tripped():
            return True, None
        return False, self._finder.beside_twin(device, now_s)

    @property
    def calls_back(self) -> bool:
        """A server still does when its device has gone, and must be left in good order."""
        driver = self._driver
        return driver is not None and (driver.is_served or self._was_moved or not self.lost)

    def close(self) -> None:
        self._asker.shutdown()
        if self._driver:
            self._driver.close()
        self._finder.close()
