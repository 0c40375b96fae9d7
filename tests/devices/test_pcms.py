"""ALSA's own library reads the definitions."""

import ctypes.util
import re

import numpy as np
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


@pytest.mark.real_time
def test_on_a_pcm_of_four_outputs_sticks_on_1_and_3_leave_2_and_4_silent(asoundrc, tmp_path):
    """It writes what it is given to a file, as fast as it can."""
    written, config = tmp_path / "outputs.raw", tmp_path / "radiodrum.toml"
    bindings = " ".join(f"bindings.{k} {{ slave a channel {k} }}" for k in range(4))
    asoundrc.write_text(f"""
        pcm.taken {{ type file slave.pcm four file "{written}" }}
        pcm.four {{ type multi slaves.a {{ pcm null channels 4 }} {bindings} }}
        pcm.drum {{ type asym playback.pcm taken capture.pcm null }}""")
    config.write_text("sticks.2.output = 3")
    assert '"drum" on ALSA' in radiodrum("doctor", "--device", "drum", "--config", config).stdout
    outputs = np.fromfile(written, np.float32, 4 * 96_000).reshape(-1, 4)
    assert list(np.abs(outputs).max(axis=0).round(2)) == [0.5, 0, 0.5, 0]
