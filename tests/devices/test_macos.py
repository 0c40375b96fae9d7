"""There is no Mac here. The real sounddevice is asked for a stream, and the rest stood in for."""

import ctypes.util
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock, create_autospec

import numpy as np
import pytest

from radiodrum.devices import coreaudio, portaudio
from radiodrum.devices.device import Device, DeviceAbsentError, Host
from radiodrum.devices.guard import CarrierGuard
from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import InputError
from radiodrum.settings.schema import Settings

DEVICE = Device("4i4", Host.CORE_AUDIO, rates_hz=(48_000,))


@pytest.fixture
def sd(monkeypatch):
    if sys.platform == "linux" and not ctypes.util.find_library("portaudio"):
        pytest.skip("PortAudio is not installed")
    found = {"name": "4i4", "index": 3, "max_input_channels": 4, "max_output_channels": 4}
    portaudio._listed(Host.CORE_AUDIO)
    portaudio.release()
    sd = portaudio._sounddevice()
    monkeypatch.setattr(portaudio, "_listed", lambda host: [found])
    monkeypatch.setattr(portaudio.realtime, "limit_spinning", Mock())
    monkeypatch.setattr(sd, "CoreAudioSettings", create_autospec(sd.CoreAudioSettings))
    monkeypatch.setattr(sd, "_StreamBase", Mock())
    sd._StreamBase.return_value._ptr = sd._ffi.cast("PaStream *", 0x7F0000001234)
    return sd


@pytest.fixture
def stream():
    with closing(AudioStream(Engine(input_channels=4, output_channels=2))) as stream:
        yield stream


class CoreAudio:
    def __init__(self, path):
        source = Path(__file__).with_name("coreaudio.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-pthread", source, "-o", path], check=True)
        self.library = ctypes.CDLL(str(path))

    def __getitem__(self, name):
        return ctypes.c_int.in_dll(self.library, name).value

    def change(self, **values):
        for name, value in values.items():
            ctypes.c_int.in_dll(self.library, name).value = value
        self.library.announce("active_parts" in values)


@pytest.fixture
def mac(sd, tmp_path, monkeypatch):
    mac = CoreAudio(tmp_path / "coreaudio.so")
    monkeypatch.setattr(sd, "_libname", str(tmp_path / "coreaudio.so"))
    monkeypatch.setattr(coreaudio, "framework", lambda name: mac.library)
    return mac


def sounds_after(stream, seconds=0.02):
    return stream.play(np.zeros((round(96_000 * seconds), 4), np.float32))[-100:].any()


def test_core_audio_may_set_the_rate_but_never_convert_it(sd, stream):
    sd._StreamBase.side_effect = sd.PortAudioError("rate", -9997)
    with pytest.raises(InputError, match="Audio MIDI Setup"):
        portaudio.PortAudioDriver(DEVICE, Settings(), stream)
    sd.CoreAudioSettings.assert_called_once_with(
        change_device_parameters=True, fail_if_conversion_required=True
    )
    assert sd._StreamBase.call_args.kwargs["extra_settings"] is sd.CoreAudioSettings.return_value


@pytest.mark.parametrize(
    ("parts", "lost", "fault"),
    [(0, "alive", "was unplugged"), (0, "exists", "was unplugged"), (1, "active_parts", "lacks")],
)
def test_the_carriers_fade_as_the_device_goes_though_nobody_asks(mac, stream, parts, lost, fault):
    mac.change(parts=parts, active_parts=parts)
    driver = portaudio.PortAudioDriver(DEVICE, Settings(), stream)
    mac.change(**{lost: 1})  # news that is no loss
    assert sounds_after(stream, 2)
    assert not driver.fault()
    assert not CarrierGuard(driver, stream.engine, Settings()).has_tripped()
    mac.change(**{lost: 0})
    assert not sounds_after(stream)
    mac.change(**{lost: 1})
    assert driver.fault().startswith(fault)
    driver.close()
    assert (mac["listeners"], mac["unreleased"]) == (0, 0)


def test_an_aggregate_device_that_lacks_a_part_is_not_started(mac, sd, stream):
    mac.change(parts=3, active_parts=2)
    with pytest.raises(DeviceAbsentError, match="Audio MIDI Setup"):
        portaudio.PortAudioDriver(DEVICE, Settings(), stream)
    sd._StreamBase.return_value.start.assert_not_called()
    assert mac["listeners"] == 0
