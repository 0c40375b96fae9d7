"""JACK's devices, and a stream that is linked port by port to one of them or to one of PipeWire's.

Such links end with the device. No session manager moves them to another, though a patchbay may.
"""

import os
import time
from collections.abc import Collection
from typing import Any

from radiodrum._core import ffi, lib
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver, Host, in_ms
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import quoted
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.schema import Settings
from radiodrum.system.jack_client import JackClient

CLIENT = "radiodrum-audio"
# PipeWire may have to wake the card, and open it again at another rate.
_SETTLE_CYCLES, _SETTLE_S = 4, 2.0


def list_devices(client: JackClient) -> list[Device]:
    """Of a JACK server, on which each client is a device."""
    inputs = client.port_names(is_audio=True, is_input=True)
    outputs = client.port_names(is_audio=True, is_output=True)
    devices = []
    for name in dict.fromkeys(port.partition(":")[0] for port in outputs + inputs):
        sinks = [port for port in inputs if port.startswith(f"{name}:")]
        sources = [port for port in outputs if port.startswith(f"{name}:")]
        if any(port.startswith(f"{name}:playback_") for port in sinks):  # which monitors repeat
            sources = [port for port in sources if not port.startswith(f"{name}:monitor_")]
        bare = Device(name, Host.JACK, rates_hz=(client.rate_hz,), server=client.server.address)
        devices.append(bare.with_ports(sources, sinks))
    return devices


def _clock_request(settings: Settings) -> str:
    """Properties that hold PipeWire's rate, even if another radiodrum gives the rate back."""
    audio = settings.audio
    request = f"node.force-rate={audio.sample_rate_hz}"
    if audio.block_samples and not os.environ.keys() & {"PIPEWIRE_QUANTUM", "PIPEWIRE_LATENCY"}:
        request += f" node.force-quantum={audio.block_samples}"
    return request


class JackDriver(DeviceDriver):
    def __init__(
        self, idle: JackClient, device: Device, settings: Settings, stream: AudioStream
    ) -> None:
        """On JACK it takes the idle client over, since a second could cost a second freeze if this
        process is killed. PipeWire needs a new one, to ask for the rate."""
        server = idle.server
        self.device, self._stream, self._rate_hz = device, stream, settings.audio.sample_rate_hz
        self._core: Any = ffi.NULL  # freed only by `close`, when nothing can call into it
        if not server.is_pipewire and device.rates_hz != (self._rate_hz,):
            raise device.wrong_rate(settings, device.rates_hz)
        try:
            self._client = (
                JackClient(server, CLIENT, _clock_request(settings)) if server.is_pipewire else idle
            )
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
        names = client.names_by_key(is_audio=True)  # a port that has just gone has none
        sources, sinks = (
            [names.get(key, "") for key in keys]
            for keys in (self.device.sources, self.device.sinks)
        )
        self._output_links = {n: (outputs[n - 1][0], sinks[n - 1]) for n in played}
        links = zip(sources, (name for name, _ in inputs), strict=False)
        if not all(
            all(link) and client.connect(*link) for link in [*links, *self._output_links.values()]
        ):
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

    def may_have_moved(self, missing: Collection[int]) -> bool:
        links = (self._output_links[output] for output in missing)
        return any(sink not in self._client.connections(ours) for ours, sink in links)

    def close(self) -> None:
        if not self._client.lost:
            self._client.close()
            lib.rd_jack_audio_destroy(self._core)
