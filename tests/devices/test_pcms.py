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
    "circle": "type plug slave.pcm circle",
}
DEFAULTS = {
    "wrapped": 'type plug slave.pcm "default"',
    "twice": "type route slave.pcm wrapped",
    "first": 'type plug slave.pcm "hw"',
    "inline": 'type asym playback.pcm "plug:pulse" capture.pcm "hw:USB"',
    "partly": 'type multi slaves.a { pcm "card" channels 2 } slaves.b { pcm "front" channels 2 }',
    "nowhere": "type pipewire capture_node interface",
    "desk": "type pulse",
}


@pytest.fixture
def asoundrc(tmp_path, monkeypatch):
    if not ctypes.util.find_library("asound"):
        pytest.skip("ALSA's library is not installed")
    monkeypatch.setitem(ENVIRONMENT, "HOME", str(tmp_path))
    return tmp_path / ".asoundrc"


def test_only_the_users_pcms_that_name_their_way_out_are_devices(asoundrc):
    asoundrc.write_text("".join(f"pcm.{name} {{ {x} }}\n" for name, x in (OWN | DEFAULTS).items()))
    listed = re.findall(r'^  "(\w+)".*ALSA', radiodrum("devices").stdout, re.M)
    assert sorted(listed) == sorted(OWN)
