"""Lists audio devices and MIDI ports, as text for `radiodrum devices` and as data for the page.

The page runs `python -m radiodrum.setup.survey RATE_HZ`, which prints JSON. That is a process of
its own because any sound system may hang. It is one client of each server, and is never activated,
so the server's graph stays as it is.
"""

import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import NoReturn

import msgspec

from radiodrum.devices.device import Device, Host
from radiodrum.devices.finder import DeviceFinder
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.midi_ports.port import NAME, is_ours, lasting_name
from radiodrum.midi_ports.systems import NoMidiError, native_systems, open_port
from radiodrum.settings.requirements import DEFAULT_OUTPUTS, HIGHEST_RATE_HZ, default_output_refusal
from radiodrum.settings.schema import Audio, Settings
from radiodrum.setup.equipment import SLOWEST_RATE_HZ, Equipment, Interface, MidiPeers
from radiodrum.system.jack_client import JackClient, pipewire_advice

# The process ends by then, even if it hangs and its parent has died.
_ALARM_S = 30


def survey(rate_hz: int) -> Equipment:
    with closing(DeviceFinder()) as finder:
        devices = [device for device in finder.devices(rate_hz) if not _is_a_program(device)]
        on_jack = [_jack_peers(client) for client in finder.clients[:1]]
    midi, trouble = [], ""
    for system in (system for system in native_systems() if system != "jack"):
        try:
            midi.append(_own_peers(system))
        except (NoMidiError, OSError) as error:
            trouble = "" if on_jack else str(error)
    audio = sorted(map(interface_of, devices), key=lambda each: bool(each.trouble))
    return Equipment(tuple(audio), pipewire_advice().strip(), (*midi, *on_jack), trouble)


def _is_a_program(device: Device) -> bool:
    """A server also lists each synth and browser, whose sound goes one way."""
    return bool(device.server) and not device.card and not (device.inputs and device.outputs)


def interface_of(device: Device) -> Interface:
    usable_hz = tuple(hz for hz in device.rates_hz if SLOWEST_RATE_HZ <= hz <= HIGHEST_RATE_HZ)
    rates_hz = () if device.rate_is_ours else usable_hz
    trouble = _why_unusable(device)
    if not (trouble or rates_hz or device.rate_is_ours):
        how = "Start JACK at" if device.host is Host.JACK else "Use one that runs at"
        trouble = f"{quoted(device.label)} has no sample rate that will do. {how} 96000 Hz."
    return Interface(device.label, device.address, device.about, trouble, rates_hz)


def _why_unusable(device: Device) -> str:
    if device.trouble:
        return f"{quoted(device.label)} {device.trouble}"
    if device.label.strip().casefold() in DEFAULT_OUTPUTS:
        return default_output_refusal(device.label)
    try:
        device.check_channels(Settings())
    except InputError as error:
        return str(error)
    return ""


def _jack_peers(client: JackClient) -> MidiPeers:
    synths = client.port_names(is_midi=True, is_input=True)
    players = client.port_names(is_midi=True, is_output=True)
    return MidiPeers("jack", _not_ours(synths), _not_ours(players))


def _own_peers(system: str) -> MidiPeers:
    client = f"{NAME}-devices"
    with closing(open_port(system, client)) as out, closing(out.open_input(client)) as into:
        return MidiPeers(system, _not_ours(out.peers()), _not_ours(into.peers()))


def _not_ours(ports: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(lasting_name(port) for port in ports if not is_ours(port)))


def audio_device_lines() -> Iterator[str]:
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


def midi_port_lines() -> Iterator[str]:
    """Of the system that "auto" takes, and then of the other, if that runs too."""
    try:
        first = open_port("auto", f"{NAME}-devices")
    except RadiodrumError as error:
        yield f"MIDI ports: {error}"
        return
    ports = [first]
    for system in native_systems()[native_systems().index(first.system) + 1 :]:
        with suppress(RadiodrumError):
            ports.append(open_port(system, f"{NAME}-devices"))
    for port in ports:
        with closing(port):
            names = [name for name in port.peers() if not is_ours(name)]
        how = port.system if port is first else f'with midi.system = "{port.system}"'
        yield f"MIDI ports ({how}):" + ("" if names else " none")
        yield from (f"  {quoted(name)}" for name in names)


def main(rate_hz: int) -> NoReturn:
    signal.alarm(_ALARM_S)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a client that vanishes stalls JACK
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # ALSA and JACK print as they like
        answer.write(msgspec.json.encode(survey(rate_hz)))
    os._exit(0)  # PortAudio and JACK can hang in their destructors


if __name__ == "__main__":
    main(int(sys.argv[1]))
