"""A player who changes tempo at once is neither doubled nor miscounted."""

import numpy as np
import pytest

from radiodrum.offline.tempo import follow
from radiodrum.settings.tempo import Tempo
from tests.rhythm.playing import as_stream, rock


@pytest.mark.parametrize("kind", ["plain", "drums"])
@pytest.mark.parametrize(
    ("seed", "after_bpm"), list(enumerate([75, 80, 80, 85, 90, 90, 110, 118, 125]))
)
def test_a_drop_or_a_rise_sends_no_wild_tempo_and_slips_no_beat(kind, seed, after_bpm):
    at = 20 + seed % 4

    def time_of(beat):
        return 1 + 0.6 * np.minimum(beat, at) + 60 / after_bpm * np.maximum(beat - at, 0)

    readings, beats = follow([as_stream(rock(time_of, 44, seed), kind)], Tempo())
    sent = [reading.bpm for reading in readings if reading.time_s > 6]
    assert 0.9 * min(100, after_bpm) < min(sent)
    assert max(sent) < 1.1 * max(100, after_bpm)
    assert sent[-1] == pytest.approx(after_bpm, abs=2)

    later = [beat for beat in beats if beat.time_s > time_of(11.5)]
    assert [beat.beat_in_bar for beat in later] == [1, 2, 3, 4] * 8
    late_s = np.abs([beat.announced_s for beat in later] - time_of(np.arange(12, 44)))
    assert (late_s > 0.05).sum() <= 2
