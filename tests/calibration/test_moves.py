import numpy as np
import pytest

from radiodrum.calibration.drift import in_words, moves_of


@pytest.mark.parametrize(
    ("first_db", "second_db", "words"),
    [
        ((0.2, -0.1, 0, 0.1), (0, 0, 0, 0), ""),
        ((-1, -1, -1, -1), (-1, -1, -1, -1), "every input is 1.0 dB lower"),
        ((0, 3, 0, 0), (0, 3, 0, 0), "input 6 is 3.0 dB higher"),
        ((0, 0, 0, 0), (-2, -2, -2, -2), "stick 2's carrier is 2.0 dB lower"),
    ],
)
def test_a_move_is_put_down_to_the_knob_that_was_turned(first_db, second_db, words):
    levels = np.log(10) / 20 * np.array([first_db, second_db])
    assert in_words(moves_of({1: levels[0], 2: levels[1]}, (5, 6, 7, 8))) == words
