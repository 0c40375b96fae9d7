from types import SimpleNamespace

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.settings.config import Config
from radiodrum.workers.audio.handover import AudioHandover
from tests.rigs import RIGS, calibration_of, settings_for

RIG = RIGS["nominal"]


def test_what_was_learnt_is_used_only_with_the_same_calibration_and_wiring():
    sent, config = [], Config(settings_for(RIG), calibration_of(RIG))
    link, engine = SimpleNamespace(send=sent.append), SimpleNamespace(take_learnt=lambda: b"gains")
    AudioHandover(link, None).keep_learnt(engine, config)
    successor = AudioHandover(link, sent[-1])
    assert successor.learnt_for(config.altered({"whacks.sensitivity": 0.8})) == b"gains"
    assert successor.learnt_for(config.altered({"audio.antenna_inputs": [4, 3, 2, 1]})) == b""
    assert successor.learnt_for(config.altered({"sticks.1.level": 0.3})) == b""
    assert successor.learnt_for(Config(config.settings, DEFAULT_CALIBRATION)) == b""
