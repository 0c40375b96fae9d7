"""A pointer takes the demo's stick from the drummer at any moment of the bar."""

from itertools import islice

import pytest

from radiodrum.engine.engine import Engine
from radiodrum.settings.schema import Settings
from radiodrum.simulator.demo import Demo


@pytest.mark.parametrize("taken_at", range(75, 91, 3))
def test_taking_a_stick_over_does_not_move_the_foam(taken_at):
    demo, engine, whacks = Demo(Settings(), 4), Engine(), []
    orders = {taken_at + n: ((0.27, 0.205 + 0.015 * n, 0.06), 0) for n in range(10)}
    orders[taken_at + 25] = (0.27, 0.34, 0.06), 2.4
    for block, audio in enumerate(islice(demo.blocks(), taken_at + 40)):
        tracked = engine.process(audio)
        if block > taken_at + 25:
            whacks += [whack.speed_m_s for whack in tracked.whacks if whack.stick == 1]
        if block in orders:
            demo.move(1, *orders[block])
    assert whacks == [pytest.approx(2.4, rel=0.2)]


@pytest.mark.parametrize("tapped_at", range(75, 91, 5))
def test_a_first_tap_strikes_once_the_drummer_has_let_go(tapped_at):
    demo, engine, whacks = Demo(Settings(), 4), Engine(), []
    for block, audio in enumerate(islice(demo.blocks(), tapped_at + 35)):
        whacks += [whack for whack in engine.process(audio).whacks if whack.y_m > 0.3]
        if block == tapped_at:
            demo.move(1, (0.1, 0.34, 0.06), 2.4)
    assert [w.speed_m_s for w in whacks if w.stick == 1] == [pytest.approx(2.4, rel=0.2)]
