import math

import mido
import numpy as np
import pytest

from radiodrum.conducting.prediction import Prediction
from radiodrum.events import Position
from radiodrum.score.dynamics import misfits
from radiodrum.settings.conductor import Conductor, Dynamic
from tests.score.playing import (
    Synth,
    cc,
    conduct,
    conductor_of,
    note,
    onsets,
    program,
    run,
    score_of,
    signature,
    whack,
)
from tests.transport.sequencer import Sequencer

SIXTEENTHS = score_of(run(20))


def test_notes_on_a_beat_sound_at_its_stroke_and_all_sound_once_and_in_order():
    strokes_s = 1 + np.cumsum(np.random.default_rng(0).choice([0.15, 0.4, 0.6, 1.5, 7], 20))
    played = conduct(SIXTEENTHS, strokes_s)
    heard = onsets(played)
    assert heard[::4, 0].tolist() == strokes_s.tolist()
    assert heard[:, 1].tolist() == list(range(20, 100))
    assert np.diff(heard[:, 0]).min() > 0
    assert min(end_s - start_s for start_s, end_s, _ in Synth(played).notes) > 0.0299


@pytest.mark.parametrize(("early", "keys"), [("hurry", range(20, 32)), ("drop", None)])
def test_an_early_stroke_hurries_or_drops_notes_but_never_a_pedal_or_a_program(early, keys):
    score = score_of(run(3) + cc(1.6, 64, 127) + program(1.7, 5) + cc(1.8, 64, 0))
    played = conduct(score, [0, 0.5, 0.7], early=early)
    assert onsets(played)[:, 1].tolist() == list(keys or [*range(20, 26), *range(28, 32)])
    controls = [(round(t, 2), m) for t, _, m in played if m[0] >= 0xB0]
    assert controls == [(0.7, (0xB0, 64, 127)), (0.7, (0xC0, 5)), (0.7, (0xB0, 64, 0))]


def test_the_next_bars_pedal_does_not_catch_hurried_notes():
    played = conduct(score_of(run(4) + cc(2, 64, 0) + cc(2, 64, 127)), [0, 0.5, 0.7, 1.2])
    pressed = [m for _, _, m in played].index((0xB0, 64, 127))
    assert (list(Synth(played[:pressed]).sounding), played[pressed].time_s < 0.74) == (
        [(0, 28)],
        True,
    )


def test_a_double_hit_does_not_set_the_tempo():
    heard = onsets(conduct(SIXTEENTHS, [1, 1.5, 2, 2.5, 2.62, 3, 3.5, 4]))
    assert np.diff(heard[20:, 0]).min() > 0.09


def test_a_bounce_and_the_other_sticks_whack_are_no_strokes():
    played = conduct(SIXTEENTHS, [0, 0.09, 0.5], [whack(0.3, stick=2)])
    assert onsets(played)[:, 0] == pytest.approx(np.arange(8) / 8)


def test_a_pause_holds_the_chord_then_lets_it_go_and_does_not_slow_what_follows():
    shortened = note(1, 0.95, 100) + note(0, 8, 101) + note(1, 0.5, 102)
    played = conduct(score_of(run(4), shortened + cc(1, 64, 90)), [0, 0.5, 10, 10.5], hold_s=2)
    ends_s = {key: end_s for _, end_s, key in Synth(played).notes}
    assert [ends_s[key] for key in (100, 101, 102)] == pytest.approx([3, 3, 0.75])
    pedal = [(t, m[2]) for t, _, m in played if m[:2] == (0xB0, 64)]
    assert pedal[:3] == [(0.5, 90), (3, 0), (10, 90)]
    assert onsets(played)[-8:, 0] == pytest.approx(10 + np.arange(8) / 8)
    assert Synth(played).is_at_rest


@pytest.mark.parametrize("hold_s", [0, 4])
def test_half_the_tempo_is_followed_from_its_second_beat(hold_s):
    heard = onsets(conduct(SIXTEENTHS, [0, 0.5, 1, 2, 3, 4], hold_s=hold_s))
    assert heard[16:, 0] == pytest.approx(3 + np.arange(8) / 4)


def hand(beats_s, lands=True):
    """A perfect follower, which may stop short of the last beat."""
    for time_s in np.arange(0.003, beats_s[-1] + 1, 0.01).tolist():
        count = int(np.searchsorted(beats_s, time_s))
        if count < len(beats_s) and (lands or time_s < beats_s[-1] - 0.05):
            yield Prediction(time_s, beats_s[count], 100.0, 0.5, 0.18, count, 0.0, 1.0)
        else:
            yield Prediction(time_s, time_s + 1, 0.0, 0.0, 0.0, count - (not lands), 0.0)


def test_a_stroke_that_is_seen_coming_early_spreads_its_notes_out():
    beats_s = [1, 1.8, 2.6, 3.0]
    blind, seeing = (onsets(conduct(SIXTEENTHS, beats_s, h))[9:13, 0] for h in ((), hand(beats_s)))
    assert np.diff(blind).min() < 0.001
    assert np.diff(seeing).min() > 0.025


@pytest.mark.parametrize("lands", [True, False])
def test_a_low_point_sounds_as_it_lands_and_not_if_the_hand_stops_short(lands):
    beats_s = [1.0, 1.6, 2.1, 2.9]
    seen = [each for each in hand(beats_s, lands) if lands or each.time_s < beats_s[-1]]
    heard = onsets(conduct(SIXTEENTHS, [1.3], seen, strokes="air"))
    assert heard[::4, 0].tolist() == beats_s[: 3 + lands]


def test_a_low_point_that_nobody_foresaw_sounds_once_it_is_counted():
    seen = [Prediction(t, t + 0.5, 100.0, 0.0, 0.1, n, 0.0) for t, n in ((1, 7), (1.01, 8), (2, 0))]
    assert onsets(conduct(SIXTEENTHS, [], seen, source="osc"))[::4, 0].tolist() == [1.01]


def velocities(strokes, others=(), **keys):
    tracks = (note(0, 1, 60, channel) for channel in range(3))
    return onsets(conduct(score_of(*tracks), [], [*strokes, *others], **keys))[:, 2].tolist()


def stick(x, y, z=0.1, time_s=0.0):
    return Position(time_s, 2, 0.5 * x, 0.4 * y, 0.5 * z)


def test_strength_and_the_other_stick_set_loudness_and_balance():
    assert velocities([whack(1)]) == velocities([whack(1, 2.0)], [stick(0.5, 0.5)]) == [80] * 3
    assert (velocities([whack(1, 0.0)]), velocities([whack(1, 9.0)])) == ([40] * 3, [120] * 3)
    assert velocities([whack(1)], [stick(0.5, 1)]) == [112] * 3
    assert velocities([whack(1)], [stick(0, 0.5)]) == [120, 80, 40]


def test_dynamics_can_name_tracks_and_never_silence_a_note():
    rule = Dynamic(source="z", tracks=(1, "track 3"), depth=-1)
    assert velocities([whack(1)], [stick(0, 0, z=1)], dynamics=(rule,)) == [1, 80, 1]


def test_the_other_stick_sets_a_controller_and_a_pedal_is_lifted_when_it_goes():
    rules = Dynamic("z", sets="cc", tracks=(2,), values=(20, 120)), Dynamic("x", sets="cc", cc=64)
    score = score_of(note(0, 1, 60), note(0, 1, 60, channel=5))
    moves = [stick(1, 0, z, time_s=z / 10) for z in (0, 0.5, 0.5)]
    played = conduct(score, [], moves, dynamics=rules)
    assert [m for _, _, m in played if m[1] == 11] == [(0xB5, 11, 20), (0xB5, 11, 70)]
    assert (0xB0, 64, 127) in [m for _, _, m in played]
    assert Synth(played).is_at_rest


def test_the_sticks_controller_outlasts_a_jump_past_a_reset():
    score, rules = score_of(cc(0, 121, 0) + run(8)), (Dynamic("z", sets="cc"),)
    assert not list(misfits(Conductor(dynamics=rules), score))
    conducted, synth = conductor_of(score, dynamics=rules), Synth()
    for time_s in (1, 2):
        synth.hear(conducted.performer.go_to(4, time_s) + conducted.move(stick(0, 0, 0.2), time_s))
        controllers = conducted.performer.output.poll(time_s)
        assert synth.hear((time_s, 0, message) for message in controllers).values[0, 11] == 25


def test_settings_that_do_not_suit_the_score_are_named():
    rules = Dynamic(tracks=("Trak 1", 9)), Dynamic(sets="cc", cc=7)
    found = list(misfits(Conductor(dynamics=rules, loop=(1, 9)), score_of(run(4) + cc(0, 7, 9))))
    wanted = 'Did you mean "Track 1"', "has no track 9", "sets CC 7 too", "has only 1 bars"
    assert [part in text for part, text in zip(wanted, found, strict=True)] == [True] * 4


def bend_range(at, semitones):
    return cc(at, 101, 0) + cc(at, 100, 0) + cc(at, 6, semitones) + cc(at, 100, 127)


CHANGING = score_of(
    program(0, 10) + run(12),
    cc(3.9, 0, 8) + program(4, 20) + cc(4.5, 7, 50) + cc(5, 64, 127) + bend_range(5, 12),
    [(6, mido.Message("pitchwheel", pitch=4096)), *cc(9, 121, 0)],
)
AT_BAR_3 = {(0, "program"): (8, 20), (0, 7): 50, (0, ("registered", 0, 0)): 12, (0, 100): 127}
AT_BAR_1 = {(0, 7): 100, (0, ("registered", 0, 0)): 2, (0, "program"): (0, 10)}


def test_a_jump_restores_programs_and_controllers_at_once_and_pedals_at_the_stroke():
    performer = conductor_of(CHANGING).performer
    synth = Synth(performer.opening(0) + performer.stroke(1) + performer.go_to(8, 1.1))
    assert synth.is_at_rest
    assert synth.values | AT_BAR_3 == synth.values
    synth.hear(performer.stroke(2))
    assert (synth.values[0, 64], synth.values[0, "bend"], [*synth.sounding]) == (127, 96, [(0, 52)])
    synth.hear(performer.go_to(0, 2.1))
    assert synth.is_at_rest
    assert synth.values | AT_BAR_1 == synth.values


def test_a_jump_past_a_reset_leaves_the_pedal_up_and_a_late_synth_is_told_everything():
    performer = conductor_of(CHANGING).performer
    assert not Synth(performer.go_to(10, 0) + performer.stroke(1)).values.get((0, 64))
    performer.go_to(8, 2), performer.stroke(3)
    late = Synth(performer.resend_state(3.1)).values
    assert late | AT_BAR_3 | {(0, 64): 127} == late


def test_a_loop_goes_round_at_the_stroke_and_restores_what_its_bars_changed():
    played = conduct(CHANGING, 0.5 * np.arange(13), loop=(1, 2))
    assert onsets(played)[:, 1].tolist() == [*range(20, 52), *range(20, 40)]
    values = Synth(each for each in played if each.time_s <= 4).values
    assert values | AT_BAR_1 | {(0, 64): 0, (0, "bend"): 64} == values


def clocked(score, script, **keys):
    """`script` has times, each with a beat to go to or None for a stroke."""
    performer, played = conductor_of(score, clock=True, **keys).performer, []
    for time_s, beat in script:
        played += performer.poll(time_s)
        played += performer.stroke(time_s) if beat is None else performer.go_to(beat, time_s)
    played += performer.poll(math.inf)
    return Sequencer().hear_all((t, m) for t, _, m in played)


def test_the_clock_is_at_each_beat_at_its_stroke_however_early_that_comes():
    strokes_s = [1, 1.6, 1.75, 2.5, 9, 9.5]
    song = clocked(score_of(signature(0, 6, 8), run(9)), [(t, None) for t in strokes_s])
    times_s, ticks = zip(*song.played, strict=True)
    assert (ticks, song.faults, song.running) == (tuple(range(216)), [], False)
    assert times_s[::36] == pytest.approx(strokes_s, abs=0.0011)
    assert song.orders == ["start", "stop", "continue", "stop"]


def test_the_clock_follows_a_jump_and_a_loop():
    script = [(1, None), (1.2, 8), *((2 + n / 2, None) for n in range(6))]
    song = clocked(SIXTEENTHS, script, loop=(3, 3))
    assert [song.entry(n) for n in range(3)] == [(1.001, 0), (2.001, 8), (4.001, 8)]
    assert song.faults == []
