"""Lists the audio devices and the MIDI ports, under the names that a configuration takes."""

import sys
from collections.abc import Iterator
from contextlib import closing

from radiodrum.devices.device import Device
from radiodrum.devices.finder import DeviceFinder
from radiodrum.errors import RadiodrumError, quoted
from radiodrum.midi_ports.port import NAME
from radiodrum.midi_ports.systems import native_systems, open_port
from radiodrum.settings.schema import Audio
from radiodrum.system.jack_client import pipewire_advice


def audio_devices() -> Iterator[str]:
    with closing(DeviceFinder()) as finder:
        found = finder.devices(Audio().sample_rate_hz)
    remedy = "Plug one in." if sys.platform == "darwin" else "Plug one in, or start JACK."
    yield "Audio devices:" if found else f"Audio devices: none. {remedy}"
    yield from (f"  {quoted(device.label)}{_described(device)}" for device in found)
    if advice := pipewire_advice():
        yield f" {advice}"


def _described(device: Device) -> str:
    if device.trouble:
        return f", {device.host}, {device.trouble}"
    rates = " ".join(map(str, device.rates_hz))
    now = " at present" if device.rate_is_ours else ""
    return (
        f": {device.inputs} in, {device.outputs} out, "
        f"{f'{rates} Hz{now}' if rates else 'no usual rate'}, {device.host}"
        + ("" if device.could_play else " (too few channels)")
    )


def midi_ports() -> Iterator[str]:
    """Of the system that "auto" takes, and then of the other, if that runs too."""
    try:
        first = open_port("auto", f"{NAME}-devices")
    except RadiodrumError as error:
        yield f"MIDI ports: {error}"
        return
    ports = [first]
    for system in native_systems()[native_systems().index(first.system) + 1 :]:
        try:
            ports.append(open_port(system, f"{NAME}-devices"))
        except RadiodrumError:
            continue
    for port in ports:
        with closing(port):
            names = [name for name in port.peers() if not name.startswith(NAME)]
        how = port.system if port is first else f'with midi.system = "{port.system}"'
        yield f"MIDI ports ({how}):" + ("" if names else " none")
        yield from (f"  {quoted(name)}" for name in names)
