import numpy as np
import pytest

from radiodrum.midi_files.notes import PlayedNote
from radiodrum.simulator.performance import perform
from radiodrum.simulator.scenes import SCENES
from tests.rigs import scene


@pytest.mark.parametrize("name", sorted(SCENES.keys() - {"rests"}))
def test_a_path_is_continuous_and_meets_the_foam_just_at_its_strikes(name):
    t = np.arange(0, 17, 1e-4)
    for gesture in scene(name, 17).values():
        path = gesture.path(t)
        assert np.abs(np.diff(path, axis=0)).max() < 8 * 1e-4
        landings = np.flatnonzero((path[:-1, 2] > 0) & (path[1:, 2] <= 0))
        strikes = [strike for strike in gesture.strikes if strike.time_s < 17]
        assert t[landings] == pytest.approx([s.time_s for s in strikes], abs=2e-4)
        speeds = (path[landings - 1, 2] - path[landings, 2]) / 1e-4
        assert speeds == pytest.approx([s.speed_m_s for s in strikes], rel=0.03, abs=0.012)


def test_two_hands_share_a_chord_and_leave_out_what_they_cannot_reach():
    notes = [PlayedNote(0, note, 100, 10) for note in (36, 38, 42)] + [PlayedNote(0.5, 42, 20, 10)]
    sticks = perform(notes)
    assert [len(gesture.strikes) for gesture in sticks.values()] == [1, 2]
    assert sticks[2].strikes[1].speed_m_s < sticks[2].strikes[0].speed_m_s
