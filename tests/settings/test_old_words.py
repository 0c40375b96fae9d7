"""Earlier releases called a kit a mapping. released/ has their example files, unchanged."""

from pathlib import Path

import pytest

from radiodrum import InputError, load_settings
from tests.processes import ROOT

RELEASED = sorted(Path(__file__).with_name("released").glob("*.toml"))
STAGE = Path(__file__).with_name("released") / "stage.toml"


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_example_reads_as_todays_does(path):
    assert "mapping" in path.read_text()
    assert load_settings(path) == load_settings(ROOT / "config" / path.name)


def test_python_may_use_the_old_words():
    zone = {"kind": "Mapping", "mapping": "lead"}
    changes = {"mappings": {"mapping": {"zones": [zone]}, "desk": None}, "midi.mapping": "mapping"}
    settings = load_settings(STAGE, changes | {"mappings.lead.program": 9})
    assert settings.midi.mapping == settings.midi.kit == "mapping"
    assert settings.mappings == settings.kits
    assert list(settings.mappings) == ["corner", "drums", "lead", "mapping"]
    assert settings.kits["lead"].program == 9
    assert [(zone.kind, zone.kit) for zone in settings.mapping.zones] == [("kit", "lead")]


def test_different_kits_may_stand_under_both_words(tmp_path):
    (path := tmp_path / "rig.toml").write_text('[mappings.old]\n[kits.new]\nbase = "old"')
    assert list(load_settings(path).kits) == ["old", "new"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('[midi]\nkit = "a"\nmapping = "b"', 'midi.kit is given twice, as "kit" and "mapping"'),
        ("[mappings.a]\n[kits.a]", 'kits is given twice, as "mappings" and "kits"'),
        ("[[mappings.a.zones]]\nchannel = 17", "mappings.a.zones[1].channel is 17"),
    ],
)
def test_an_error_has_the_users_own_words(tmp_path, text, error):
    (path := tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError) as raised:
        load_settings(path)
    assert error in str(raised.value)
