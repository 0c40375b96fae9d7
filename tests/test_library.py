"""The public API, as a program might misuse it. Its examples are run with the manual's."""

import math

import numpy as np
import pytest

import radiodrum
from radiodrum import Engine, Onset, TempoFollower, drum_onset, find_partials, load_settings
from tests.rigs import render
from tests.touches import CONTACT_S, DEPTH_M, FROM_M, SECONDS, dead_stroke


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: load_settings("missing.toml"), "cannot read"),
        (lambda: load_settings(None, {"whack.sensitivity": 1}), 'Did you mean "whacks"'),
        (lambda: load_settings(None, {"version.x": 1}), "unknown key"),
        (lambda: Engine().process(np.zeros(5)), "rows of 4 channels"),
        (lambda: Engine().process(np.zeros((5, 4)), np.zeros((2, 5), "f").T), "contiguous"),
        (lambda: Engine().process(np.zeros((5, 4), np.int16)), "floats from -1 to 1"),
        (lambda: Engine("rig.toml"), "load_settings"),
        (lambda: Engine(None, "surface.toml"), "load_calibration"),
        (lambda: TempoFollower(["drums"], load_settings()), "Give settings.tempo"),
        (lambda: TempoFollower().hear(0, 0.5), "Give Onset"),
        (lambda: TempoFollower().hear(0, Onset(0, 1.0)), "Give the levels"),
        (lambda: radiodrum.ConductorFollower(load_settings()), "Give settings.conductor"),
        (lambda: find_partials([], 8000, load_settings()), "Give settings.partials"),
        (lambda: find_partials(np.zeros(9000, np.int16), 8000), "floats from -1 to 1"),
        (lambda: TempoFollower("drums"), "Give a list"),
        (lambda: TempoFollower([]), "Give a list"),
        (lambda: TempoFollower().hear(1, Onset(0)), "no stream 1"),
        (lambda: TempoFollower().hear(0, drum_onset(0, 36, 100)), "has 6 levels"),
        (lambda: TempoFollower().advance(math.inf), "number of seconds"),
        (lambda: radiodrum.ConductorFollower().feed(math.nan, 0.1), "number of seconds"),
        (lambda: find_partials([np.zeros(9000)], 0), "sample rate is 0"),
        (lambda: find_partials([np.zeros((2, 9000))], 8000), "rows of channels"),
        (lambda: find_partials([0.1, 0.2], 8000), "list of blocks"),
    ],
)
def test_a_mistake_is_an_input_error_with_a_remedy(mistake, words):
    with pytest.raises(radiodrum.InputError, match=words):
        mistake()


def test_a_path_may_be_text(tmp_path):
    (tmp_path / "rig.toml").write_text("[whacks]\nsensitivity = 0.25")
    assert load_settings(str(tmp_path / "rig.toml")).whacks.sensitivity == 0.25


def test_the_engine_gives_touches_and_presence_whatever_the_blocks():
    audio = render({2: dead_stroke()}, SECONDS)
    audio = np.concatenate([audio, 0 * audio[:20_000]])
    whole, engine = Engine().process(audio), Engine()
    assert [touch.kind for touch in whole.touches] == ["dead", "press", "slide", "lift"]
    first = whole.touches[0]
    assert (first.stick, first.x_m, first.y_m) == pytest.approx((2, *FROM_M), abs=0.015)
    assert CONTACT_S < first.time_s < CONTACT_S + 0.12
    assert whole.positions["pressure"].max() == pytest.approx(DEPTH_M / 0.01, abs=0.15)
    assert [(each.stick, each.present) for each in whole.presences] == [(2, True), (2, False)]
    parts = [engine.process(block) for block in np.array_split(audio, 37)]
    assert [touch for part in parts for touch in part.touches] == whole.touches
    assert radiodrum.Tracked(whole.positions, whole.whacks).touches == []


def test_a_sound_may_be_one_array():
    stereo = np.sin(np.arange(40_000)[:, None] * [0.1, 0.1]) / 2
    (partial,) = find_partials(stereo, 8000)
    assert np.median(partial.frequency_hz) == pytest.approx(800 / math.tau, abs=0.1)


def test_an_onset_that_is_not_a_number_does_not_disturb_the_tempo():
    follower = TempoFollower()
    for time_s in np.arange(16) / 2:
        follower.advance(time_s)
        for onset in (Onset(time_s, (math.nan,)), Onset(math.inf), Onset(time_s)):
            follower.hear(0, onset)
    assert follower.pulse.bpm == pytest.approx(120, abs=1)
