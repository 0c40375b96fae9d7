"""An audio interface, through PortAudio. All use of sounddevice, private parts too, is here."""

import atexit
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from typing import Any

from radiodrum.engine.stream import Stream
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.jack_watch import JackWatch
from radiodrum.settings.fitness import check_inputs, check_outputs, check_rate, check_side_inputs
from radiodrum.settings.schema import Settings

_INVALID_SAMPLE_RATE = -9997


class DeviceAbsentError(RadiodrumError):
    """The device is missing or busy, which waiting may cure."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host: str
    inputs: int
    outputs: int
    default_rate_hz: int

    @property
    def on_jack(self) -> bool:
        return "JACK" in self.host

    @property
    def lasting_name(self) -> str:
        """Without ALSA's card number, which changes when an interface is replugged."""
        return re.sub(r"\s*\(hw:\d+,\d+\)$", "", self.name)


@cache
def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise RadiodrumError(
            "live audio needs the PortAudio library, which is not installed. "
            "On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from None
    # It would shut PortAudio down at exit, which hangs for good once JACK has died.
    atexit.unregister(sounddevice._exit_handler)
    return sounddevice


def release_portaudio() -> None:
    """Call when done, with no stream open: a client that just vanishes stalls a JACK server."""
    sd = sys.modules.get("sounddevice")  # to import it would start PortAudio
    while sd and sd._initialized:
        sd._terminate()


def list_devices() -> list[Device]:
    """PortAudio looks for devices only as it starts, so release it to see new ones."""
    sd = _sounddevice()
    try:
        if not sd._initialized:
            sd._initialize()
    except sd.PortAudioError as error:
        raise DeviceAbsentError(
            f"PortAudio cannot start: {error}. Check the sound system."
        ) from None
    return [
        Device(
            found["index"],
            found["name"],
            sd.query_hostapis(found["hostapi"])["name"],
            found["max_input_channels"],
            found["max_output_channels"],
            round(found["default_samplerate"]),
        )
        for found in sd.query_devices()
    ]


def goes_by(own_name: str, name: str, *, exact: bool) -> bool:
    wanted, own = name.strip().casefold(), own_name.casefold()
    return wanted == own if exact else wanted in own


def choose_device(name: str, devices: Sequence[Device], *, exact: bool = False) -> Device:
    """By its name, or else by part of it. There is no default: carriers can ruin a tweeter."""
    matches = [
        device
        for device in devices
        if any(goes_by(own, name, exact=True) for own in (device.name, device.lasting_name))
    ] or [device for device in devices if goes_by(device.name, name, exact=exact)]
    if len(matches) > 1:
        raise InputError(
            f"{quoted(name)} matches {' and '.join(quoted(d.name) for d in matches)}. "
            "Give the whole name of one."
        )
    if not matches:
        raise DeviceAbsentError(
            f"there is no audio device named {quoted(name)}. Plug it in, or find its name with "
            "`radiodrum devices`."
        )
    return matches[0]


def find_device(settings: Settings, exact_name: str | None = None) -> Device:
    """The device that the settings name, if it can serve them."""
    device = choose_device(
        exact_name or settings.audio.device, list_devices(), exact=bool(exact_name)
    )
    name = quoted(device.name)
    if device.host == "ALSA" and not (device.inputs and device.outputs):
        raise DeviceAbsentError(
            f"{name} cannot both record and play; PipeWire or another program may hold it. "
            "Close that program, or use the interface through JACK."
        )
    check_inputs(settings, device.inputs, name)
    check_side_inputs(settings, device.inputs, name)
    check_outputs(settings, device.outputs, name)
    return device


class DeviceFeed:
    """One full-duplex stream, whose callback is the C core's."""

    finished = False

    def __init__(
        self, device: Device, settings: Settings, stream: Stream, watch: JackWatch | None = None
    ) -> None:
        sd, self._stream = _sounddevice(), stream
        self.on_jack = device.on_jack
        try:
            self._portaudio = sd._StreamBase(
                kind="duplex",
                device=device.index,
                samplerate=settings.audio.sample_rate_hz,
                # JACK has its own block size, and any other would only add a buffer.
                blocksize=0 if self.on_jack else settings.audio.block_samples,
                channels=(stream.engine.input_channels, stream.engine.output_channels),
                dtype="float32",
                latency="low",
                dither_off=True,
                callback=stream.callback,
                userdata=stream.core,
                wrap_callback=None,
            )
            with ExitStack() as unless_started:
                unless_started.callback(self._portaudio.close)
                self._portaudio.start()
                unless_started.pop_all()
        except sd.PortAudioError as error:
            raise _explained(error, device, settings) from None
        self._watch = watch if self.on_jack else None
        sources = self._watch.ports(is_audio=True, is_output=True) if self._watch else []
        self._port = next((p for p in sources if p.startswith(f"{device.name}:")), "")

    @property
    def server_lost(self) -> bool:
        return self._watch is not None and self._watch.lost

    @property
    def unplugged(self) -> bool:
        """JACK goes on calling back, with silence, when the client that is our device has left."""
        return (
            self._watch is not None and bool(self._port) and not self._watch.connections(self._port)
        )

    def close(self) -> None:
        """May hang unless callbacks are flowing."""
        self._portaudio.close()


def _explained(error: Exception, device: Device, settings: Settings) -> RadiodrumError:
    name = quoted(device.name)
    if error.args[1:2] == (_INVALID_SAMPLE_RATE,):
        check_rate(settings, device.default_rate_hz, name)
        return InputError(
            f"{name} runs at {device.default_rate_hz} Hz and refuses "
            f"{settings.audio.sample_rate_hz} Hz. Change its rate or audio.sample_rate_hz."
        )
    return DeviceAbsentError(
        f"{name} cannot be opened ({error.args[0]}). Close any other program that holds it."
    )
