import numpy as np
import pytest

from radiodrum.offline.conduct import follow
from radiodrum.offline.motion import Motion
from radiodrum.settings.conductor import Conductor
from radiodrum.simulator.conducting import in_the_air
from tests.rigs import engine_for, render
from tests.score import rubato


@pytest.mark.parametrize("strokes", [rubato.bouncing, rubato.stick_pattern])
def test_notes_between_beats_err_by_under_half_as_much_as_by_mathewss_rule(strokes):
    bpm = 120 * np.exp(0.3 * np.sin(np.arange(24) / 1.5))
    ours_s, his_s = rubato.between_beats(strokes, np.random.default_rng(0), bpm)
    assert ours_s.mean() < his_s.mean() / 2


def test_a_smooth_rubato_is_learned_from_the_strokes_times_alone():
    beats_s = np.cumsum(0.6 * np.exp(0.2 * np.sin(np.arange(40) / 2)))
    ours_s, his_s = rubato.errors_s(beats_s, rubato.sounded_s(beats_s, []))
    assert ours_s.mean() < his_s.mean() / 2


@pytest.mark.parametrize("beats_per_bar", [2, 3, 4])
def test_a_tracked_stick_in_the_air_plays_each_beat_and_no_whack(beats_per_bar):
    baton = in_the_air(np.random.default_rng(0), 8, beats_per_bar)
    beats_s = baton.pattern.beats_s
    tracked = engine_for().process(render({1: baton.gesture}, beats_s[-1] + 0.5))
    rows = tracked.positions[::15]
    columns = (rows[name].astype(float) for name in ("time_s", "z_m", "vz_m_s"))
    motion = Motion(*columns, np.column_stack([rows["x_m"], rows["y_m"]]))
    sounded_s = rubato.sounded_s(beats_s, follow(motion, Conductor()), in_air=True)
    assert (sounded_s[:, 0], tracked.whacks) == (pytest.approx(beats_s, abs=0.07), [])
