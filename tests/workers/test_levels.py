import logging

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Settings
from radiodrum.workers.audio.levels import LevelLog
from tests.rigs import RIGS, calibration_of


def follow(course_db, calibration=None, whine_hz=0, doubt=0):
    """Input 2's level at each tenth of a second."""
    news, config = LevelLog(), Config(Settings(), calibration or calibration_of(RIGS["nominal"]))
    for tick, db in enumerate(course_db):
        meters = {
            "drifts": [[0, db / 8.686, 0, 0]] * 2,
            "drift_sigmas": [[0, doubt, doubt, 0]] * 2,
            "observations": [9, 0],
            "whines_hz": [0, whine_hz],
        }
        news.follow(meters, config, tick / 10)
    return news.summary


def test_a_knob_that_is_turned_and_turned_back_gives_two_lines(caplog):
    caplog.set_level(logging.INFO)
    turning = [-0.3 * n for n in range(10)]
    assert follow([0] * 20 + turning + [-3] * 50 + [0] * 20) == "as calibrated"
    assert [text.split(". ")[0] for text in caplog.messages] == [
        "since the calibration, input 2 is 3.0 dB lower",
        "the levels are as they were calibrated",
    ]


def test_a_level_on_the_verge_of_notice_gives_one_line(caplog):
    caplog.set_level(logging.INFO)
    follow(([0.52] * 30 + [0.48] * 30) * 5)
    assert len(caplog.messages) == 1


def test_nothing_is_named_in_doubt_or_with_no_calibration(caplog):
    assert follow([-3] * 30, doubt=0.3) == ""
    assert follow([-3] * 30, DEFAULT_CALIBRATION) == "not calibrated"
    assert not caplog.messages


def test_a_tone_is_told_once(caplog):
    caplog.set_level(logging.INFO)
    follow([0] * 50, whine_hz=-312)
    assert caplog.messages == ["a tone at 25690 Hz, beside stick 2's carrier, is being taken out"]
