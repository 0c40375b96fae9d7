"""The devices of JACK and of PipeWire, and a stream that is linked to one of them port by port.

Such links end with the device. No session manager moves them to another.
"""

import os
import re
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from radiodrum._core import ffi, lib
from radiodrum.devices.cards import Card
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver, Host, in_ms
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import quoted
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.schema import Settings
from radiodrum.system.jack_client import JackClient, PortInfo, Server

CLIENT = "radiodrum-audio"
# PipeWire may have to wake the card, and open it again at another rate.
_SETTLE_CYCLES, _SETTLE_S = 4, 2.0


def _split(port: str) -> tuple[str, str]:
    """The client's name and the port's own. PipeWire's clients may have a colon in theirs."""
    found = re.fullmatch(r"(.*):((?:playback|capture|monitor|input)_[^:]*)", port)
    return (found[1], found[2]) if found else port.partition(":")[::2]


def _card_of(client: str, alias: str, cards: Iterable[Card]) -> Card | None:
    """From a path such as alsa:pcm:1:hw:1,0:capture. Later versions give the card's id."""
    if not (path := re.match(r"alsa:\w+:([^:]+):(?:hw:[^,:]+,(\d+))?", alias)):
        return None
    numbered = re.search(r" Pro (\d+)$", client)
    pcm = int(path[2] or (numbered[1] if numbered else 0))
    return next((c for c in cards if path[1] in (str(c.number), c.id) and c.pcm == pcm), None)


def devices_of(
    ports: Iterable[PortInfo], host: Host, server: str, rate_hz: int, cards: Sequence[Card]
) -> list[Device]:
    """Each client is a device. On PipeWire identical interfaces share one, and are split."""
    groups: dict[tuple[str, Card | None, int], list[PortInfo]] = defaultdict(list)
    seen: Counter[tuple[str, str]] = Counter()
    for port in ports:
        client = _split(port.name)[0]
        if not client.startswith(CLIENT):
            # A twin's port has the same name and a number, or the same alias.
            role = client, port.alias or re.sub(r"(:(playback|capture)_.*)-\d+$", r"\1", port.name)
            seen[role] += 1
            twin = seen[role] if host is Host.PIPEWIRE else 1
            groups[client, _card_of(client, port.alias, cards), twin].append(port)
    return [
        _device(Device(client, host, card, rates_hz=(rate_hz,), server=server), own)
        for (client, card, _), own in groups.items()
    ]


def _device(bare: Device, ports: Sequence[PortInfo]) -> Device:
    kinds = {port: _split(port.name)[1].partition("_")[0] for port in ports}
    if "playback" in kinds.values():  # a monitor only repeats that
        ports = [port for port in ports if kinds[port] != "monitor"]
    if bare.host is Host.PIPEWIRE:  # what feeds a virtual source is no output of the device
        ports = [port for port in ports if not (kinds[port] == "input" and port.is_physical)]
    sources = tuple(port.name for port in ports if port.is_output)
    sinks = tuple(port.name for port in ports if not port.is_output)
    return replace(
        bare,
        input_counts=tuple(range(1, len(sources) + 1)),
        output_counts=tuple(range(1, len(sinks) + 1)),
        sources=sources,
        sinks=sinks,
    )


def list_devices(client: JackClient, cards: Sequence[Card]) -> list[Device]:
    host = Host.PIPEWIRE if client.server.is_pipewire else Host.JACK
    return devices_of(client.audio_ports(), host, client.server.address, client.rate_hz, cards)


def is_pro_audio(device: Device) -> bool:
    """That profile numbers the channels, where the others give them to loudspeakers."""
    return all("_AUX" in port for port in device.sinks)


def _clock_request(settings: Settings) -> str:
    """Properties that hold PipeWire's rate, even if another radiodrum gives the rate back."""
    audio = settings.audio
    request = f"node.force-rate={audio.sample_rate_hz}"
    if audio.block_samples and not os.environ.keys() & {"PIPEWIRE_QUANTUM", "PIPEWIRE_LATENCY"}:
        request += f" node.force-quantum={audio.block_samples}"
    return request


class JackDriver(DeviceDriver):
    def __init__(
        self, server: Server, device: Device, settings: Settings, stream: AudioStream
    ) -> None:
        self.device, self._stream, self._rate_hz = device, stream, settings.audio.sample_rate_hz
        self._core: Any = ffi.NULL  # freed only by `close`, when nothing can call into it
        if not server.is_pipewire and device.rates_hz != (self._rate_hz,):
            raise device.wrong_rate(settings, device.rates_hz)
        try:
            self._client = JackClient(server, CLIENT, _clock_request(settings))
            try:
                self._link(settings)
                if server.is_pipewire:
                    self._settle(settings)
            except BaseException:
                self.close()
                raise
        except OSError as error:
            raise DeviceAbsentError(
                f"{quoted(device.label)} cannot be opened ({error}). Check that {device.host} runs."
            ) from None
        lib.rd_jack_audio_start(self._core)

    def _link(self, settings: Settings) -> None:
        """Only the outputs that carry something are connected."""
        client, engine = self._client, self._stream.engine
        inputs = [
            client.register(f"in_{n + 1}", is_output=False) for n in range(engine.input_channels)
        ]
        outputs = [
            client.register(f"out_{n + 1}", is_output=True) for n in range(engine.output_channels)
        ]
        handles = [handle for _, handle in inputs + outputs]
        self._core = lib.rd_jack_audio_create(client.library(), self._stream.core, handles)
        if self._core == ffi.NULL:
            raise MemoryError("no memory for the stream")
        callbacks = (ffi.addressof(lib, f"rd_jack_audio_{name}") for name in ("process", "xrun"))
        client.activate(self._core, *callbacks)

        played = [stick.output for stick in settings.sticks.both] + list(settings.player_outputs)
        links = list(zip(self.device.sources, (name for name, _ in inputs), strict=False))
        links += [(outputs[n - 1][0], self.device.sinks[n - 1]) for n in played]
        if not all(client.connect(*link) for link in links):
            raise OSError("its ports would not connect")
        self._ends = inputs[0][0], outputs[played[0] - 1][0]

    def _settle(self, settings: Settings) -> None:
        """PipeWire's rate is known only once it runs, and it resamples for a slower card."""
        card, name = self.device.card, quoted(self.device.label)
        cycles = lib.rd_jack_audio_idle_cycles(self._core) + _SETTLE_CYCLES
        deadline_s = time.monotonic() + _SETTLE_S
        while True:
            runs = lib.rd_jack_audio_idle_cycles(self._core) >= cycles
            own_hz = {card.granted(side).get("rate", 0) for side in "cp"} if card else set()
            settled = runs and {self._client.rate_hz, *own_hz} == {self._rate_hz}
            if settled or time.monotonic() > deadline_s:
                break
            time.sleep(0.01)
        if not runs:
            raise DeviceAbsentError(
                f"PipeWire does not run {name}. Close any program that holds the card through ALSA."
            )
        if self._client.rate_hz != self._rate_hz:
            raise self.device.wrong_rate(settings, (self._client.rate_hz,))
        for hz in own_hz - {0}:
            check_rate(settings, hz, f"the card behind {name}")

    @property
    def latency(self) -> str:
        block = self._client.block_samples
        return f"{in_ms(block, self._rate_hz)} in (blocks of {block})"

    @property
    def is_served(self) -> bool:
        return not self._client.lost

    def fault(self) -> str:
        """A server goes on calling back, with silence, when our device has left it."""
        if self._client.lost:
            return "has lost its server"
        if not all(map(self._client.connections, self._ends)):
            return "was unplugged"
        if self._client.rate_hz != self._rate_hz:
            return f"was switched to {self._client.rate_hz} Hz"
        return ""

    def close(self) -> None:
        if not self._client.lost:
            self._client.close()
            lib.rd_jack_audio_destroy(self._core)
