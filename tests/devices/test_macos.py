"""There is no Mac here. The real sounddevice is asked for a stream, and PortAudio stood in for."""

import ctypes.util
import sys
from contextlib import closing
from unittest.mock import Mock, create_autospec

import pytest

from radiodrum.devices import portaudio
from radiodrum.devices.device import Device, Host
from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import InputError
from radiodrum.settings.schema import Settings


def test_core_audio_may_set_the_rate_but_never_convert_it(monkeypatch):
    if sys.platform == "linux" and not ctypes.util.find_library("portaudio"):
        pytest.skip("PortAudio is not installed")
    found = {"name": "4i4", "index": 3, "max_input_channels": 4, "max_output_channels": 4}
    portaudio._listed(Host.CORE_AUDIO)
    portaudio.release()
    sd = portaudio._sounddevice()
    monkeypatch.setattr(portaudio, "_listed", lambda host: [found])
    monkeypatch.setattr(sd, "CoreAudioSettings", create_autospec(sd.CoreAudioSettings))
    monkeypatch.setattr(sd, "_StreamBase", Mock(side_effect=sd.PortAudioError("rate", -9997)))

    device = Device("4i4", Host.CORE_AUDIO, rates_hz=(48_000,))
    with (
        closing(AudioStream(Engine())) as stream,
        pytest.raises(InputError, match="Audio MIDI Setup"),
    ):
        portaudio.PortAudioDriver(device, Settings(), stream)
    sd.CoreAudioSettings.assert_called_once_with(
        change_device_parameters=True, fail_if_conversion_required=True
    )
    assert sd._StreamBase.call_args.kwargs["extra_settings"] is sd.CoreAudioSettings.return_value
