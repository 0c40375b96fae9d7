import tomllib

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.files.toml import parse_document
from radiodrum.settings.load import changed, load_settings
from radiodrum.settings.schema import VERSION, Settings
from tests.processes import ROOT


def parse(text):
    return parse_document(text, Settings, VERSION)


def leaves(tables, prefix=""):
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key


def test_the_default_file_lists_every_key_at_its_default():
    path = ROOT / "config/default.toml"
    assert load_settings(path) == Settings()
    assert set(leaves(tomllib.loads(path.read_text()))) == set(
        leaves(msgspec.to_builtins(Settings()))
    )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "config").glob("*.toml")), ids=lambda path: path.name
)
def test_every_example_loads(path):
    kit = load_settings(path).kit
    assert kit.zones or kit.protocol == "baton"


def test_a_partial_table_keeps_its_other_defaults():
    second = parse("[sticks.2]\ncarrier_hz = 25000.0").sticks.second
    assert (second.carrier_hz, second.output) == (25_000, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_line_endings_and_letter_case_do_not_matter(tmp_path, encoding):
    path = tmp_path / "rig.toml"
    path.write_bytes('[Audio]\r\nDEVICE = "Scène"\r\n[osc]\r\nunits = "Metres"'.encode(encoding))
    settings = load_settings(path)
    assert (settings.audio.device, settings.osc.units) == ("Scène", "metres")


def test_paths_are_relative_to_the_file_and_options_win(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text('calibration = "a.toml"\n[whacks]\nsensitivity = 0.1\nlookahead_ms = 2')
    settings = load_settings(path, {"whacks.sensitivity": 0.0, "whacks.lookahead_ms": None})
    assert settings.calibration == str(tmp_path / "a.toml")
    assert (settings.whacks.sensitivity, settings.whacks.lookahead_ms) == (0, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[audio]\ndevise = 'x'", 'unknown key "audio.devise". Did you mean "device"?'),
        ("[sticks.3]\noutput = 3", 'unknown key "sticks.3". Choose from "1", "2".'),
        ("[whacks]\nsensitivity = 2", "whacks.sensitivity is 2. Make it a number from 0 to 1."),
        ("[whacks]\nsensitivity = nan", "whacks.sensitivity is nan."),
        ("[whacks]\nsensitivity = true", "whacks.sensitivity is true."),
        ("[sticks.1]\ncarrier_hz = 30,000", "line 2"),
        ("[audio]\nantenna_inputs = [1, 2]", "is a list of 2. Make it a list of 4 items"),
        ("[audio]\nantenna_inputs = [1, 2, 2, 3]", "audio: antenna_inputs names an input twice"),
        ("[sticks.2]\ncarrier_hz = 30500", "too close"),
        ("[sticks.2]\noutput = 1", "sticks: both use output 1"),
        ("[[osc.destinations]]\naddress = 'pd'", 'osc.destinations[1]: "pd" is not an address'),
        ("[midi]\nkit = 'batton'", 'Did you mean "baton"?'),
        ("[[kits.a.zones]]\nnote = 'H2'", 'kits.a.zones[1]: "H2" is not a note'),
        ("[[kits.a.zones]]\nnote = 120\ncolumns = 12", "climbs to note 131"),
        ("[[kits.a.zones]]\nnotes = [1, 2]", "2 notes for 1 columns by 1 rows"),
        ("[[kits.a.controllers]]\ncc = 3", "kits.a.controllers[1].source is missing"),
        ("version = 2\nnew_key = 1", "Upgrade radiodrum"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(InputError) as refused:
        parse(text)
    assert message in str(refused.value)


ANYTHING = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=6,
)


@given(st.sampled_from([*leaves(msgspec.to_builtins(Settings())), "kits", "audio"]), ANYTHING)
def test_any_value_at_any_key_is_accepted_or_refused_in_one_line(key, value):
    try:
        outcome = changed(Settings(), {key: value})
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Settings) or outcome.isprintable()


def test_a_truth_in_capitals_a_decimal_comma_and_a_no_break_space_are_understood(tmp_path):
    text = "[tempo]\nenabled = FALSE # for now\n[whacks]\nsensitivity =\xa00,25"
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    settings = load_settings(tmp_path / "rig.toml")
    assert (settings.tempo.enabled, settings.whacks.sensitivity) == (False, 0.25)
