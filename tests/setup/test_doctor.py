import re

import numpy as np
import pytest
from scipy.signal import resample

from radiodrum.settings.schema import Settings
from radiodrum.setup.doctor import examine_signals
from radiodrum.simulator.gestures import hold
from tests.rigs import PHYSICAL, PLAYED, calibration_of, render

RESTING = {1: hold(0.25, 0.2, 0), 2: hold(0.3, 0.2, 0)}


def faults(change=lambda audio: audio, **rig):
    playing, quiet = (change(render(sticks, 1, **rig)) for sticks in (RESTING, {}))
    return [
        f"{f.level} {f.text}"
        for f in examine_signals(playing, quiet, Settings())
        if f.level != "ok"
    ]


def test_a_good_rig_has_no_fault():
    assert faults() == []


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (
            lambda audio: np.clip(audio * [1, 9, 1, 1], -1, 1),
            "antenna 2 clips. Lower the gain of input 2",
        ),
        (np.zeros_like, "digitally silent"),
        (
            lambda audio: resample(resample(audio, 48_000), 96_000),
            "being resampled, as PipeWire does",
        ),
    ],
)
def test_a_fault_comes_with_its_remedy(change, finding):
    assert finding in faults(change)[0]


def test_noise_is_never_taken_for_the_carrier_of_an_unplugged_stick():
    rng, one_stick = (
        np.random.default_rng(0),
        render({1: RESTING[1]}, 1, own_noise=0, shared_noise=0),
    )
    for _ in range(12):
        playing, quiet = rng.normal(0, 0.003, (2, *one_stick.shape))
        findings = examine_signals(one_stick + playing, quiet, Settings())
        assert any("26000 Hz carrier does not come back on any" in f.text for f in findings)


def test_a_noisy_rig_is_warned_of():
    assert "soft whacks may be lost. Raise sticks.1.level" in faults(own_noise=0.05)[0]


def test_the_scan_recommends_a_pair_clear_of_an_interferer():
    tones = 0.02 * np.sin(2 * np.pi * np.outer(np.arange(96_000) / 96_000, [26_150, 35_000])).sum(
        axis=1
    )
    words = faults(lambda audio: audio + tones[:, None])[-1].split()
    pair = np.array([int(words[1]), int(words[3])])
    assert np.abs(pair[:, None] - [26_150, 35_000]).min() > 400
    assert pair[0] - pair[1] >= 3000


@pytest.mark.parametrize("name", ["strips", "backgammon"])
@pytest.mark.parametrize(
    ("db", "finding"),
    [
        (0, "as they were calibrated"),
        (-1, r"calibration, every input is (0\.9|1\.0|1\.1) dB lower,"),
        ((0, 0, 3, 0), r"input 3 is (2\.[89]|3\.[012]) dB higher"),
    ],
)
def test_a_gain_that_has_moved_since_the_calibration_is_named(name, db, finding):
    rig, gains = PHYSICAL[name], 10 ** (np.array(db) / 20)
    playing, quiet = (render(sticks, 1, rig) * gains for sticks in (RESTING, {}))
    findings = examine_signals(playing, quiet, Settings(), calibration_of(rig))
    (levels,) = (each for each in findings if each.topic == "levels")
    assert re.search(finding, levels.text)


@pytest.mark.parametrize(
    ("db", "finding"), [(0, "as they were"), (-2, "every input is [12].. dB lower")]
)
def test_the_shadows_of_sticks_that_lie_side_by_side_are_no_gain(db, finding):
    rig, beside = PLAYED["strips, plain"], {1: hold(0.25, 0.19, 0), 2: hold(0.295, 0.19, 0)}
    playing, quiet = (render(sticks, 1, rig) * 10 ** (db / 20) for sticks in (beside, {}))
    findings = examine_signals(playing, quiet, Settings(), calibration_of(rig))
    assert re.search(finding, next(each.text for each in findings if each.topic == "levels"))
