import re

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.settings.load import load_settings
from radiodrum.settings.mapping import Mapping
from radiodrum.settings.save import save_changes
from radiodrum.settings.zone import Zone
from tests.midi.strategies import MAPPINGS
from tests.processes import ROOT

THREE = "".join(f"[[mappings.m.zones]]\nnote = {n}  # pad {n}\n\n" for n in (1, 2, 3))


def save(path, name, mapping):
    save_changes(path, {"mappings": {name: msgspec.to_builtins(mapping)}, "midi.mapping": name})
    return load_settings(path).mapping


def test_a_zone_keeps_its_comment_when_its_neighbours_go_and_come(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(THREE)
    edited = Mapping(zones=(Zone(note=2), Zone(note=3, channel=5), Zone(note=9, stick=1)))
    assert save(path, "m", edited) == edited
    assert re.findall(r"note = (\d) *(?:# pad (\d))?", path.read_text()) == [
        ("2", "2"),
        ("3", "3"),
        ("9", ""),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "",
        (ROOT / "config/default.toml").read_text(),
        (ROOT / "config/scales.toml").read_text().replace("bass", "m"),
        "[Mappings.m]\nZones = [{ NOTE = 3, stick = 1 }]  # inline",
        'mappings = { m = { zones = [] } }\nmidi.system = "none"',
    ],
    ids=["empty", "default", "scales", "inline rows", "inline tables"],
)
@settings(max_examples=10)
@given(st.lists(MAPPINGS, min_size=1, max_size=2))
def test_any_mapping_can_be_saved_into_any_layout(tmp_path, text, mappings):
    path = tmp_path / "rig.toml"
    path.write_text(text)
    for mapping in mappings:
        assert msgspec.json.encode(save(path, "m", mapping)) == msgspec.json.encode(
            msgspec.convert(msgspec.to_builtins(mapping), Mapping)
        )
    assert path.read_text().startswith(text[:20].partition("\n")[0]) or not text.startswith("#")
