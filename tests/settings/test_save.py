import re

import msgspec
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.settings.kit import Kit
from radiodrum.settings.load import changed, load_settings, read_settings
from radiodrum.settings.save import edited_text
from radiodrum.settings.zone import Zone
from tests.kit.strategies import KITS
from tests.processes import ROOT, slow

THREE = "".join(f"[[kits.m.zones]]\nnote = {n}  # pad {n}\n\n" for n in (1, 2, 3))


def save_changes(path, changes):
    before = read_settings(path)
    path.write_text(edited_text(path.read_text(), before, changed(before, changes)))


def save(path, name, kit):
    save_changes(path, {"kits": {name: msgspec.to_builtins(kit)}, "midi.kit": name})
    return load_settings(path).kit


def test_a_zone_keeps_its_comment_when_its_neighbours_go_and_come(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(THREE)
    edited = Kit(zones=(Zone(note=2), Zone(note=3, channel=5), Zone(note=9, stick=1)))
    assert save(path, "m", edited) == edited
    assert re.findall(r"note = (\d) *(?:# pad (\d))?", path.read_text()) == [
        ("2", "2"),
        ("3", "3"),
        ("9", ""),
    ]


def test_a_kit_keeps_its_comments_under_a_new_name_and_takes_them_when_it_goes(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(f"{THREE}[whacks]\nsensitivity = 0.2  # mine\n")
    table = msgspec.to_builtins(load_settings(path).kits["m"])
    save_changes(path, {"kits": {"m": None, 'new "1.5"': table}})
    assert list(load_settings(path).kits) == ['new "1.5"']
    assert sorted(re.findall("# (.*)", path.read_text())) == ["mine", "pad 1", "pad 2", "pad 3"]
    save_changes(path, {"kits": {'new "1.5"': None}})
    assert path.read_text().strip() == "[whacks]\nsensitivity = 0.2  # mine"


def test_the_comment_above_a_table_stays_with_it_and_nothing_else_is_touched(tmp_path):
    path, text = tmp_path / "rig.toml", (ROOT / "config/stage.toml").read_text()
    path.write_text(text := f"{text}\n# Never higher.\n[sticks.1]\nlevel = 0.3\n")
    tables = msgspec.to_builtins(load_settings(path).kits)
    for kit, gone in (("drums", "snare"), ("desk", "sounds")):
        tables[kit]["zones"] = [zone for zone in tables[kit]["zones"] if zone["name"] != gone]
    save_changes(path, {"kits": tables})
    kept = [part for part in text.split("\n\n") if not re.search('"(snare|sounds)"', part)]
    assert path.read_text() == "\n\n".join(kept)


@pytest.mark.parametrize(
    "changes",
    [
        {"a": None, "b": None},
        {"a": None, "b": None, "c": {"zones": [{}]}},
        {"a": {"zones": [{}] * 3}},
    ],
    ids=["deleted", "renamed", "grown"],
)
def test_kits_that_lie_scattered_through_the_file_can_be_saved(tmp_path, changes):
    path = tmp_path / "rig.toml"
    zones = [f"[[kits.{name}.zones]]\n" for name in "aba"]
    path.write_text(f"{zones[0]}# Mine.\n[midi]\nrealign = false\n{zones[1]}{zones[2]}")
    wanted = load_settings(path, {"kits": changes})
    save_changes(path, {"kits": changes})
    assert load_settings(path) == wanted
    assert "# Mine.\n[midi]" in path.read_text()


@pytest.mark.parametrize("text", ["", (ROOT / "config/default.toml").read_text()], ids=["0", "all"])
def test_destinations_can_be_added_removed_and_all_taken_away(tmp_path, text):
    path = tmp_path / "rig.toml"
    path.write_text(text)
    for ports in ([9000, 6448], [6448], [], [7000], [9000]):
        wanted = [f"127.0.0.1:{port}" for port in ports]
        rows = [{"address": each} for each in wanted]
        save_changes(path, {"osc.destinations": rows, "midi.switching.next_cc": len(ports)})
        assert [each.address for each in load_settings(path).osc.destinations] == wanted


@pytest.mark.parametrize(
    "text",
    [
        "",
        (ROOT / "config/default.toml").read_text(),
        (ROOT / "config/scales.toml").read_text().replace("bass", "m"),
        (ROOT / "config/stage.toml").read_text().replace("drums", "m"),
        (ROOT / "tests/settings/released/stage.toml").read_text().replace("drums", "m"),
        "[[kits.m.zones]]\n[[kits.m.zones.layers]]\nvelocity = 9\n[[kits.m.zones]]\nnote = 2",
        slow('kits.m.base = "default"\nmidi.realign = false\nkits.m.zones = [{}]\n[kits.other]'),
        "[Kits.m]\nZones = [{ NOTE = 3, stick = 1 }]  # inline",
        'kits = { m = { zones = [] } }\nmidi.system = "none"',
    ],
    ids=[
        "empty",
        "default",
        "scales",
        "stage",
        "old",
        "layers",
        "dots",
        "inline rows",
        "inline tables",
    ],
)
@settings(max_examples=10)
@given(st.lists(KITS, min_size=1, max_size=2))
def test_any_kit_can_be_saved_into_any_layout(tmp_path, text, kits):
    path = tmp_path / "rig.toml"
    path.write_text(text)
    for kit in kits:
        assert save(path, "m", kit) == kit
    assert path.read_text().startswith(text[:20].partition("\n")[0]) or not text.startswith("#")


PORTS = """\
[midi]
ports = [  # in the order of the rack
    # Borrowed.
    "moog",  # left
    "sampler"  # right
    # "spare",
]  # mind the cables
"""


@pytest.mark.parametrize(
    ("ports", "gone"),
    [
        (["moog", "sampler", "piano"], []),
        (["piano", "moog", "sampler"], []),
        (["sampler"], ["left"]),
        ([], ["left", "right"]),
    ],
)
def test_a_list_keeps_its_comments_but_for_those_beside_an_item_that_goes(tmp_path, ports, gone):
    (path := tmp_path / "rig.toml").write_text(PORTS)
    kept = [comment for comment in re.findall("# (.*)", PORTS) if comment not in gone]
    for wanted in (ports, [*ports, "last"]):
        save_changes(path, {"midi.ports": wanted})
        assert list(load_settings(path).midi.ports) == wanted
        assert re.findall("# (.*)", path.read_text()) == kept


def test_a_file_with_the_old_words_keeps_to_them(tmp_path):
    text = (ROOT / "tests/settings/released/stage.toml").read_text()
    (path := tmp_path / "rig.toml").write_text(text)
    switch = {"kind": "kit", "kit": "lead"}
    corner = msgspec.to_builtins(load_settings(path).kits["corner"])
    corner["zones"] = [corner["zones"][0] | switch, switch]
    save_changes(path, {"kits": {"corner": corner, "new": {"zones": [switch]}}, "midi.kit": "new"})
    assert re.findall("#.*", path.read_text()) == re.findall("#.*", text)
    assert "kit" not in re.sub("#.*|name = .*", "", path.read_text())


def test_of_a_large_file_tomlkit_is_given_only_the_table_that_changes(tmp_path, monkeypatch):
    text = "".join(f"[[kits.k{n // 100}.zones]]\nnote = {n % 100}\n" for n in range(400))
    (path := tmp_path / "rig.toml").write_text(text)
    table = msgspec.to_builtins(load_settings(path).kits["k2"])
    table["zones"][50]["channel"], parsed, parse = 2, [], tomlkit.parse
    monkeypatch.setattr(tomlkit, "parse", lambda text: parsed.append(text) or parse(text))
    save_changes(path, {"kits": {"k2": table}})
    assert "".join(parsed) == "note = 50\n"


def test_comments_that_stand_apart_outlive_the_table_after_them(tmp_path):
    apart = "# ---- Kits ----\n\n# [[kits.m.zones]]\n# note = 5\n"
    text = f"[whacks]\n\n{apart}\n# The only pad.\n[[kits.m.zones]]\n\n# For Friday.\n\n[midi]\n"
    (path := tmp_path / "rig.toml").write_text(text)
    save_changes(path, {"kits": {"m": None}})
    assert path.read_text() == f"[whacks]\n\n{apart}\n# For Friday.\n\n[midi]\n"


@pytest.mark.parametrize(
    "text",
    [
        "[kits.m]  # see [1]\n[[kits.m.zones]]  # [sic] pad\nnote = 1  # low\n",
        "[kits]\n# above\nm = { zones = [{ note = 1 }] }  # beside\n",
    ],
    ids=["headers", "inline"],
)
@pytest.mark.parametrize("channel", [1, 5], ids=["renamed", "and edited"])
def test_a_new_name_costs_no_comment(tmp_path, text, channel):
    (path := tmp_path / "rig.toml").write_text(text)
    table = msgspec.to_builtins(load_settings(path).kits["m"])
    table["zones"][0]["channel"] = channel
    save_changes(path, {"kits": {"m": None, "new": table}})
    assert re.findall("#.*", path.read_text()) == re.findall("#.*", text)
