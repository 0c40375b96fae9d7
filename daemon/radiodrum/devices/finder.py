"""Finds and opens the audio device. It can be asked repeatedly without disturbing a sound server.

JACK 2 is not safe against one client leaving while another joins: the first may hang, and the
second may go on to stall the whole graph (jack2 issues 395 and 721). So one idle client stays on
each server, and on JACK the stream then takes it over. A card is opened only if it has the wanted
name, and PortAudio starts only then.
"""

import logging
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from radiodrum.devices import alsa, cards, jack, pipewire, pipewire_rate, portaudio
from radiodrum.devices.claim import Claim, check_unclaimed
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver, Host
from radiodrum.devices.naming import Identity, given_mark, is_whole_name, named, the_one, with_twins
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import quoted
from radiodrum.settings.schema import Settings
from radiodrum.system.jack_client import JackClient, pipewire_advice, servers

# A new card is left alone while udev sets it up, and for longer if PipeWire may be taking it on.
_NEW_CARD_S, _LEFT_TO_PIPEWIRE_S = 0.7, 3.0
_TWINS_EVERY_S = 1.0

log = logging.getLogger(__name__)


class DeviceFinder:
    def __init__(self, daemon: int | None = None) -> None:
        """`daemon` is its process id. A daemon waits for a new card, and a command does not."""
        self._daemon = daemon
        self._clients: dict[str, JackClient] = {}
        self._pipewire = pipewire.DeviceList()
        self._claim: Claim | None = None
        self._may_hold_rate = False
        self._seen_s: dict[cards.Card, float] = {}
        self._changed_ns, self._twins_due_s = 0, 0.0

    @property
    def server_lost(self) -> bool:
        return any(each.lost for each in self._clients.values())

    @property
    def clients(self) -> list[JackClient]:
        """Of the servers that have answered, JACK's first."""
        return list(self._clients.values())

    def _listed(self) -> list[Device]:
        """Every device. Those of ALSA are not probed, so they have no channels yet."""
        self._clients = {key: each for key, each in self._clients.items() if not each.is_closed}
        for server in servers():
            if server.address not in self._clients:
                will_play = self._daemon and not server.is_pipewire
                name = jack.CLIENT if will_play else f"{jack.CLIENT}-watch"
                with suppress(OSError):
                    self._clients[server.address] = JackClient(server, name)
        present = cards.list_cards()
        self._seen_s = {card: self._seen_s.get(card, time.monotonic()) for card in present}
        own = (
            portaudio.core_audio_devices()
            if sys.platform == "darwin"
            else alsa.list_devices(present)
        )
        served = [d for each in self._clients.values() for d in self._served_by(each, present)]
        return with_twins(own + served, present)

    def _served_by(self, client: JackClient, present: Sequence[cards.Card]) -> list[Device]:
        found = (
            self._pipewire.devices(client, present)
            if client.server.is_pipewire
            else jack.list_devices(client)
        )
        return [device for device in found if not device.name.startswith(jack.CLIENT)]

    def devices(self, rate_hz: int) -> list[Device]:
        return [alsa.probed(d, rate_hz) if d.host is Host.ALSA else d for d in self._listed()]

    def find(self, settings: Settings, known: Identity | None = None) -> Device:
        """The device that the settings name, claimed, if it can serve them. No stream may be open.

        There is no default, and no substitute for a known device: carriers can ruin a tweeter.
        """
        self._release()
        name, listed = settings.audio.device, self._listed()
        self._may_hold_rate |= bool(known)  # the process before this one may have been killed
        whole = settings.audio.whole_name
        matches = known.among(listed) if known else named(name, listed, whole=whole)
        if not matches:
            alsa.refuse_default(name)
            raise _absent_error(name, known, listed)
        routes = [self._route_to(match, listed, settings) for match in matches]
        for busy in (route for route in routes if route.trouble):
            check_unclaimed(busy, self._daemon)
        device = the_one(name, routes)
        if device.trouble:
            raise DeviceAbsentError(f"{quoted(device.label)} {device.trouble}")
        device.check_channels(settings)
        if device.host is Host.ALSA and settings.audio.sample_rate_hz not in device.rates_hz:
            raise device.wrong_rate(settings, device.rates_hz)
        self._claim = Claim(device, [stick.output for stick in settings.sticks.both], self._daemon)
        if device.host is Host.PIPEWIRE:
            self._may_hold_rate = True
            pipewire_rate.hold_rate(settings.audio.sample_rate_hz)
        if device.twinned and not known and not given_mark(name, device):
            log.warning(
                "two interfaces have this name, and their numbers may change places. Name this one "
                "%s.",
                quoted(device.label),
            )
        return device

    def _route_to(self, match: Device, listed: Sequence[Device], settings: Settings) -> Device:
        """A free card is opened directly, unless PipeWire has it with the Pro Audio profile.

        PipeWire's other profiles turn the volume down. A card's whole ALSA name is always direct.
        """
        if match.host is not Host.ALSA:
            return match
        routes = (d for d in listed if match.card and d.card == match.card)
        served = next((route for route in routes if route.server and route.could_play), None)
        directly = is_whole_name(settings.audio.device, match)
        if served and served.is_pro_audio and not directly:
            return served
        if match.card and self._daemon:
            in_pipewire = {d.card.number for d in listed if d.card and d.server and d.could_play}
            self._wait_if_new(
                match, match.card, past_pipewire=directly or match.card.number in in_pipewire
            )
        own = alsa.probed(match, settings.audio.sample_rate_hz)
        return served if own.trouble and served else own

    def _wait_if_new(self, device: Device, card: cards.Card, *, past_pipewire: bool) -> None:
        alsa.check_allowed(card)
        on_desktop = any(each.server.is_pipewire for each in self._clients.values())
        left_s = _LEFT_TO_PIPEWIRE_S if on_desktop and not past_pipewire else 0
        is_new = abs(time.time() - cards.last_change_ns() / 1e9) < _NEW_CARD_S
        if is_new or time.monotonic() - self._seen_s[card] < left_s:
            check_unclaimed(device, self._daemon)
            raise DeviceAbsentError(f"{quoted(device.label)} is being set up. Wait a moment.")

    def open(self, device: Device, settings: Settings, stream: AudioStream) -> DeviceDriver:
        if device.server:
            return jack.JackDriver(self._clients[device.server], device, settings, stream)
        return portaudio.PortAudioDriver(device, settings, stream)

    def beside_twin(self, device: Device, now_s: float) -> Device | None:
        """The playing device, marked as twinned, if an identical one has come. It is cheap."""
        if device.card:
            changed_ns, self._changed_ns = self._changed_ns, cards.last_change_ns()
            present = cards.list_cards() if changed_ns != self._changed_ns else []
            own = [replace(device, card=card) for card in present if card.name == device.card.name]
            return next((d for d in with_twins(own, present) if d.twinned), None)
        if device.host is not Host.PIPEWIRE or now_s < self._twins_due_s:
            return None
        self._twins_due_s = now_s + _TWINS_EVERY_S
        listed = with_twins(self._served_by(self._clients[device.server], []), [])
        return next((d for d in listed if d.twinned and d.sinks == device.sinks), None)

    def _release(self) -> None:
        if self._claim:
            self._claim.release()

    def close(self) -> None:
        """No stream may be open. A client that just vanishes stalls a JACK server."""
        portaudio.release()
        for each in self._clients.values():
            if not each.lost:
                each.close()
                if each.server.is_pipewire and self._may_hold_rate:
                    pipewire_rate.give_rate_back()
        self._release()


def _absent_error(name: str, known: Identity | None, listed: Sequence[Device]) -> DeviceAbsentError:
    remedy = f"find its name with `radiodrum devices`.{pipewire_advice()}"
    if known and any(d.model == known.model and (d.sinks or not d.server) for d in listed):
        remedy = "start radiodrum again to play on the identical one that is plugged in."
    wanted = quoted(known.label if known else name)
    return DeviceAbsentError(f"there is no audio device named {wanted}. Plug it in, or {remedy}")
