import numpy as np
import pytest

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
