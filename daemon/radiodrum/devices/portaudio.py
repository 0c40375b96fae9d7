"""Streams on ALSA and on Core Audio. All use of sounddevice, private parts too, is here."""

import atexit
import ctypes
import os
import sys
from collections.abc import Collection
from contextlib import ExitStack
from functools import cache
from typing import Any

from radiodrum.devices import alsa, cards, coreaudio, served_pcm
from radiodrum.devices.device import Device, DeviceAbsentError, DeviceDriver, Host, in_ms
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import RadiodrumError, quoted
from radiodrum.events import STICKS
from radiodrum.settings.schema import Settings
from radiodrum.system import realtime
from radiodrum.system.jack_client import servers_hidden

_INVALID_SAMPLE_RATE = -9997
# PortAudio's own number. A whack waits for one period, however many the buffer holds.
_PERIODS = 4
# macOS makes this of the default input and output.
_DEFAULT_AGGREGATE = "CADefaultDeviceAggregate"


@cache
def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        remedy = (
            "Run `pip install --force-reinstall sounddevice`, whose wheel carries it."
            if sys.platform == "darwin"
            else "On Debian or Ubuntu: sudo apt install libportaudio2"
        )
        raise RadiodrumError(
            f"live audio needs the PortAudio library, which is not installed. {remedy}"
        ) from None
    atexit.unregister(sounddevice._exit_handler)  # it would hang on a device that has stalled
    # Python would unload it at exit, from under that device's thread.
    ctypes.CDLL(sounddevice._libname, os.RTLD_NODELETE)
    return sounddevice


def release() -> None:
    """No stream may be open."""
    sd = sys.modules.get("sounddevice")  # to import it would start PortAudio
    while sd and sd._initialized:
        sd._terminate()


def _listed(host: Host) -> list[dict[str, Any]]:
    """It restarts PortAudio, which looks for devices only as it starts."""
    release()
    with servers_hidden():
        sd = _sounddevice()
        try:
            if not sd._initialized:
                sd._initialize()
        except sd.PortAudioError as error:
            raise DeviceAbsentError(
                f"PortAudio cannot start: {error}. Check the sound system."
            ) from None
    return [d for d in sd.query_devices() if sd.query_hostapis(d["hostapi"])["name"] == host]


def core_audio_devices() -> list[Device]:
    """Each with its present rate: to try another would interrupt whatever plays on it."""
    return [
        Device(
            found["name"],
            Host.CORE_AUDIO,
            input_counts=tuple(range(1, found["max_input_channels"] + 1)),
            output_counts=tuple(range(1, found["max_output_channels"] + 1)),
            rates_hz=(round(found["default_samplerate"]),),
        )
        for found in _listed(Host.CORE_AUDIO)
        if not found["name"].startswith(_DEFAULT_AGGREGATE)
    ]


def _index_of(device: Device) -> int:
    for found in _listed(device.host):
        name = found["name"]
        is_it = name.endswith(f"{device.card.address})") if device.card else name == device.name
        if is_it and found["max_input_channels"] and found["max_output_channels"]:
            return int(found["index"])
    raise _cannot_open(device, "PortAudio does not find it")


def _cannot_open(device: Device, reason: str) -> DeviceAbsentError:
    return DeviceAbsentError(
        f"{quoted(device.label)} cannot be opened ({reason}). "
        "Close any other program that holds it."
    )


def _options(device: Device, settings: Settings) -> dict[str, Any]:
    block, rate_hz = settings.audio.block_samples, settings.audio.sample_rate_hz
    if device.host is Host.CORE_AUDIO:
        unconverted = _sounddevice().CoreAudioSettings(
            change_device_parameters=True, fail_if_conversion_required=True
        )
        return {"latency": "low", "extra_settings": unconverted}
    # PortAudio adds a block to this, rounding down, and divides the sum among the periods.
    return {"latency": ((_PERIODS - 1) * block + 0.5) / rate_hz if block else "low"}


def _core_audio_device(stream: Any) -> int:
    """The one that a stream was opened on, by a function that sounddevice does not declare."""
    sd = _sounddevice()
    handle = ctypes.c_void_p(int(sd._ffi.cast("uintptr_t", stream._ptr)))
    return int(ctypes.CDLL(sd._libname).PaMacCore_GetStreamOutputDevice(handle))


class PortAudioDriver(DeviceDriver):
    def __init__(self, device: Device, settings: Settings, stream: AudioStream) -> None:
        self.device, self._stream, self._rate_hz = device, stream, settings.audio.sample_rate_hz
        self._watch: coreaudio.DeviceWatch | None = None
        self._named_sinks = alsa.named_sinks(device) if device.host is Host.ALSA else {}
        if self._named_sinks:
            served_pcm.pin_streams()
        index, sd = _index_of(device), _sounddevice()
        try:
            self._portaudio = sd._StreamBase(
                kind="duplex",
                device=index,
                samplerate=self._rate_hz,
                blocksize=settings.audio.block_samples,
                channels=(stream.engine.input_channels, stream.engine.output_channels),
                dtype="float32",
                dither_off=True,
                callback=stream.callback,
                userdata=stream.core,
                wrap_callback=None,
                **_options(device, settings),
            )
            with ExitStack() as unless_started:
                unless_started.callback(self.close)
                if device.host is Host.CORE_AUDIO:
                    self._watch_device()
                self._descriptors = cards.open_here()
                realtime.limit_spinning()
                self._portaudio.start()
                unless_started.pop_all()
        except sd.PortAudioError as error:
            if error.args[1:2] == (_INVALID_SAMPLE_RATE,):
                raise device.wrong_rate(settings, device.rates_hz) from None
            raise _cannot_open(device, error.args[0]) from None

    def _watch_device(self) -> None:
        number = _core_audio_device(self._portaudio)
        self._watch = coreaudio.DeviceWatch(number, on_loss=self._stream.engine.fade_out)
        if fault := self._watch.fault():
            raise DeviceAbsentError(f"{quoted(self.device.label)} {fault}. Plug it in.")

    @property
    def latency(self) -> str:
        for card in cards.list_cards() if self._descriptors else ():
            if (card.number, card.pcm) in self._descriptors.values():
                period = card.granted("c").get("period_size")
                buffer = card.granted("p").get("buffer_size")
                if period and buffer:
                    return (
                        f"{in_ms(period, self._rate_hz)} in and {in_ms(buffer, self._rate_hz)} out "
                        f"(a period of {period} and a buffer of {buffer})"
                    )
        into_s, out_s = self._portaudio.latency
        return f"{1000 * into_s:.1f} ms in and {1000 * out_s:.1f} ms out"

    def fault(self) -> str:
        if self._watch:
            return self._watch.fault()
        realtime.limit_spinning()
        return "was unplugged" if any(map(cards.is_unplugged, self._descriptors)) else ""

    def may_have_moved(self, missing: Collection[int]) -> bool:
        """A stream moves whole. Nothing moves one from a card, or from a watched device."""
        return served_pcm.may_have_moved(self._named_sinks, is_heard=len(missing) < len(STICKS))

    def close(self) -> None:
        if self._watch:
            self._watch.close()
        self._portaudio.close()
