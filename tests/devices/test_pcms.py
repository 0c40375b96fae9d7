"""ALSA's own library reads the definitions."""

import ctypes.util
import re

import pytest

from tests.processes import ENVIRONMENT, radiodrum

OWN = {
    "card": "type hw card USB",
    "plugged": 'type plug slave.pcm "hw:USB,0"',
    "nested": "type plug slave { pcm { type hw card 1 } }",
    "shared": 'type asym playback.pcm "plug:\'dmix:USB\'" capture.pcm "default"',
    "joined": 'type multi slaves.a { pcm "card" channels 2 } slaves.b { pcm "hw:2" channels 2 }',
    "node": "type pipewire playback_node interface",
    "bound": "type plug slave kept",
    "keyed": 'type plug slave.pcm "dmix:RATE=96000,CARD=USB"',
    "teed": 'type plug slave.pcm "tee:card,copy"',
    "piped": 'type plug slave.pcm "pipewire:NODE=interface"',
    "!rear": "type hw card USB",
    "!jack": "type jack playback_ports { 0 drum:in_1 1 drum:in_2 }",
    "circle": "type plug slave.pcm circle",
}
DEFAULTS = {
    "wrapped": 'type plug slave.pcm "default"',
    "twice": "type route slave.pcm wrapped",
    "first": 'type plug slave.pcm "hw"',
    "inline": 'type asym playback.pcm "plug:pulse" capture.pcm "hw:USB"',
    "partly": 'type multi slaves.a { pcm "card" channels 2 } slaves.b { pcm "front" channels 2 }',
    "nowhere": "type pipewire capture_node interface",
    "loose": "type plug slave anywhere",
    "mixed": 'type plug slave.pcm "dmix:RATE=96000"',
    "copied": 'type plug slave.pcm "tee:default,copy"',
    "unset": 'type plug slave.pcm "pipewire:NODE=-1"',
    "served": 'type plug slave.pcm "pipewire:pipewire-0"',
    "sink": 'type pulse device "@DEFAULT_SINK@"',
    "referred": "type plug slave.pcm { @func refer name pcm.default }",
    "usual": "type hw card { @func refer name defaults.pcm.card }",
    "desk": "type pulse",
}


@pytest.fixture
def asoundrc(tmp_path, monkeypatch):
    if not ctypes.util.find_library("asound"):
        pytest.skip("ALSA's library is not installed")
    monkeypatch.setitem(ENVIRONMENT, "HOME", str(tmp_path))
    return tmp_path / ".asoundrc"


def test_only_the_users_pcms_that_name_their_way_out_are_devices(asoundrc):
    slaves = 'pcm_slave.kept.pcm "hw:USB"\npcm_slave.anywhere.pcm "default"\n'
    pcms = "".join(f"pcm.{name} {{ {text} }}\n" for name, text in (OWN | DEFAULTS).items())
    asoundrc.write_text(slaves + pcms)
    listed = re.findall(r'^  "(\w+)".*ALSA', radiodrum("devices").stdout, re.M)
    assert sorted(listed) == sorted(name.lstrip("!") for name in OWN)


@pytest.mark.slow
def test_doctor_ends_in_good_order_on_a_pcm_that_never_calls_back(asoundrc):
    if not ctypes.util.find_library("portaudio"):
        pytest.skip("PortAudio is not installed")
    bindings = " ".join(f"bindings.{k} {{ slave a channel {k} }}" for k in range(4))
    asoundrc.write_text(f"""
        pcm.stuck {{ type multi slaves.a {{ pcm null channels 4 }} {bindings} }}
        pcm.drum {{ type asym playback.pcm stuck capture.pcm null }}""")
    result = radiodrum("doctor", "--device", "drum")
    assert "delivers no samples" in result.stdout
    assert result.returncode == 1
