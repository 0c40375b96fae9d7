from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from radiodrum.calibration.file import load_calibration, save_calibration
from radiodrum.calibration.grid import amplitudes, as_map, law_signals
from radiodrum.calibration.model import USUAL_SHADOW
from radiodrum.engine.engine import Engine
from radiodrum.errors import InputError
from radiodrum.setup.calibrate import calibrate
from tests.rigs import (
    PLACES_M,
    PLAYED,
    RIGS,
    SIZE_M,
    calibration_of,
    duet_all_over,
    readings_of,
    render,
    scene,
    settings_for,
)
from tests.truth import position_errors_m, tally

NOMINAL = RIGS["nominal"]
# Release a66ebf1 wrote this, from its own `simulate --scene calibration`.
VERSION_1 = Path(__file__).with_name("version-1.toml")
# And 93109e7 this, from the same with `--plate strips`.
VERSION_2 = Path(__file__).with_name("version-2.toml")


@pytest.fixture
def saved(tmp_path):
    save_calibration(calibration_of(NOMINAL), path := tmp_path / "surface.toml")
    return path


def test_a_calibration_survives_its_file(saved):
    assert load_calibration(saved) == calibration_of(NOMINAL)
    assert "version = 3" in saved.read_text()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.rpartition("layout")[0], r"sticks\.2\.layout is missing"),
        (lambda text: text[:-5000], "not valid TOML"),
        (lambda text: text[:-5000] + "'''", r"sticks\.2: the map is damaged"),
        (lambda text: text[:9000] + "x" + text[9000:], r"sticks\.1: the map is damaged"),
        (lambda text: text[:-3] + "9" * 30 + "'''", "the map is damaged|not valid TOML"),
        (lambda text: text.replace("version = 3", "version = 4"), "Upgrade radiodrum"),
    ],
)
def test_a_damaged_file_is_refused_with_the_reason(saved, damage, message):
    saved.write_text(damage(saved.read_text()))
    with pytest.raises(InputError, match=message):
        load_calibration(saved)


@pytest.mark.parametrize(("name", "released_mm"), [("slow", 1.383), ("duet", 2.510)])
def test_version_1_tracks_as_well_as_its_release_did(name, released_mm):
    sticks = scene(name, 4) if name == "slow" else duet_all_over(4)
    tracked = Engine(None, load_calibration(VERSION_1)).process(render(sticks, 4))
    result = tally(tracked.whacks, sticks, 4)
    errors_mm = 1000 * position_errors_m(tracked.positions[1500:], sticks)
    assert (result.missed, result.false) == ([], [])
    assert np.sqrt(np.mean(errors_mm**2)) < 1.02 * released_mm


@pytest.mark.parametrize(
    ("name", "released_mm"), [("slow", 2.328), ("whacks", 2.749), ("close", 6)]
)
def test_version_2_tracks_as_well_as_its_release_did_and_now_sees_past_a_shadow(name, released_mm):
    """The release erred by over 20 mm with two close sticks."""
    sticks, calibration = scene(name, 4), load_calibration(VERSION_2)
    tracked = Engine(None, calibration).process(render(sticks, 4, PLAYED["strips, plain"]))
    result = tally(tracked.whacks, sticks, 4)
    errors_mm = 1000 * position_errors_m(tracked.positions[1500:], sticks)
    assert (calibration.version, calibration.shadow) == (2, None)
    assert (result.missed, result.false) == ([], [])
    assert np.sqrt(np.mean(errors_mm**2)) < 1.02 * released_mm


def test_the_shadow_survives_its_file_and_a_wild_one_is_refused(tmp_path):
    calibration = replace(calibration_of(NOMINAL), shadow=USUAL_SHADOW)
    save_calibration(calibration, path := tmp_path / "surface.toml")
    assert load_calibration(path) == calibration
    path.write_text(path.read_text().replace("coil_m = 0.012", "coil_m = 0"))
    with pytest.raises(InputError, match=r"shadow\.coil_m"):
        load_calibration(path)


def test_a_stick_of_version_1_keeps_its_law_when_the_other_is_calibrated_again(tmp_path):
    old = load_calibration(VERSION_1)
    new = calibrate(readings_of(NOMINAL, (1,)), settings_for(NOMINAL), SIZE_M, old)[0]
    save_calibration(new, tmp_path / "new.toml")
    kept, law = load_calibration(tmp_path / "new.toml").sticks.second, old.sticks.second
    expected = (law_signals(law, SIZE_M, PLACES_M) + law.leak) * law.gain
    assert amplitudes(kept, SIZE_M, PLACES_M) == pytest.approx(expected, abs=3e-4 * NOMINAL.level)
    assert (kept.noise, kept.wobble, kept.carrier_hz) == (law.noise, law.wobble, law.carrier_hz)


def test_even_a_law_that_falls_to_nothing_becomes_a_map():
    steep = replace(load_calibration(VERSION_1).sticks.first, decay_per_m=150.0, exponent=90.0)
    assert as_map(steep, SIZE_M).layout == "law"
