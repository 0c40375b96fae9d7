import numpy as np
import pytest

from radiodrum.errors import InputError
from radiodrum.score.example import EXAMPLE_BARS, EXAMPLE_SCORE
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor
from tests.score.playing import Synth, cc, conduct, meta, note, onsets, run, score_of, signature


def places(score):
    return [(beat.bar, beat.in_bar, beat.quarters) for beat in score.beats]


def test_beats_follow_the_time_signatures_with_a_pickup_and_a_dotted_beat():
    metres = signature(0, 1, 4) + signature(1, 6, 8) + signature(4, 3, 8) + signature(5.5, 2, 2)
    assert places(score_of(metres, note(0, 9.5, 60))) == [
        *[(1, 1, 1), (2, 1, 1.5), (2, 2, 1.5)],
        *[(3, 1, 0.5), (3, 2, 0.5), (3, 3, 0.5), (4, 1, 2), (4, 2, 2)],
    ]


def test_a_time_signature_within_a_bar_begins_another():
    score = score_of(signature(5.5, 2, 4), note(0, 7.5, 60))
    assert places(score)[4:] == [(2, 1, 1), (2, 2, 0.5), (3, 1, 1), (3, 2, 1)]


@pytest.mark.parametrize(
    ("upbeat", "metre", "quarters"),
    [
        *[((3, 8), (6, 8), [1.5]), ((3, 16), (4, 4), [0.75]), ((2, 4), (2, 2), [2])],
        *[((3, 8), (4, 4), [0.5, 1]), ((2, 4), (6, 8), [1, 1])],
    ],
)
def test_an_upbeat_is_counted_in_the_beats_of_the_bar_that_it_leads_to(upbeat, metre, quarters):
    score = score_of(signature(0, *upbeat) + signature(sum(quarters), *metre), note(0, 4, 60))
    assert [beat.quarters for beat in score.beats if beat.bar == 1] == quarters


def test_the_last_bar_keeps_its_rests_and_a_late_controller_does_not_prolong_it():
    score = score_of(note(0, 1, 60) + note(4, 2, 62) + cc(400, 7, 0))
    assert (len(score.beats), conduct(score, 0.5 * np.arange(8))[-1].time_s) == (8, 4)


def test_one_channel_on_two_ports_is_warned_of(caplog):
    score_of(*(meta(0, "midi_port", port=n) + note(0, 1, 60, n) for n in (0, 1)))
    assert not caplog.messages
    score_of(*(meta(0, "midi_port", port=n) + note(0, 1, 60) for n in (0, 1)))
    assert "same channels on several MIDI ports" in caplog.text


def test_a_note_off_before_its_note_on_lengthens_no_later_note():
    track = note(0, 0, 60)[::-1] + note(1, 0.5, 60) + note(2, 0.5, 60) + note(3, 1, 70)
    assert Synth(conduct(score_of(track), [0, 0.5, 1, 1.5])).notes[1:3] == [
        (0.5, 0.75, 60),
        (1, 1.25, 60),
    ]


@pytest.mark.parametrize(
    ("value", "quarters"),
    [("1/4", [1, 1, 1, 0.5]), (8, [0.5] * 7), (" 3 / 8", [1.5, 1.5, 0.5]), ("1", [3.5])],
)
def test_a_note_value_begins_again_at_each_bar_line(value, quarters):
    score = score_of(signature(0, 7, 8), note(0, 7, 60), note_value=value)
    assert [beat.quarters for beat in score.beats] == 2 * quarters


@pytest.mark.parametrize(("written", "beaten"), [(1.2, 1), (2.5, 2.5), (0.4, 0.4), (2.5, 1)])
def test_a_large_change_in_the_files_tempo_is_expected_but_the_strokes_decide(written, beaten):
    tempos = meta(0, "set_tempo", tempo=300_000)
    tempos += meta(3, "set_tempo", tempo=round(300_000 * written))
    lengths_s = np.repeat(0.5 * np.where(np.arange(8) < 3, 1, beaten), 4) / 4
    even_s = np.cumsum(lengths_s) - lengths_s
    heard_s = onsets(conduct(score_of(tempos, run(8)), even_s[::4]))[:, 0]
    settled = 16 if written > 2 * beaten else 4
    assert heard_s[settled:] == pytest.approx(even_s[settled:])


def test_a_played_chord_is_on_its_beat_and_a_64th_note_is_not():
    chord = note(0.96, 0.5, 60) + note(1.04, 0.5, 64)
    sixty_fourths = note(2 - 1 / 16, 0.05, 70) + note(2 + 1 / 16, 0.5, 72)
    times_s = onsets(conduct(score_of(chord + sixty_fourths), [0, 0.5, 1]))[:, 0]
    assert times_s == pytest.approx([0.5, 0.5, 1 - 1 / 32, 1 + 1 / 32])


def test_overlapping_notes_of_one_key_keep_their_lengths_and_one_with_no_end_is_ended():
    unended = note(0, 1, 40)[:1] + note(1, 0.5, 40) + note(2, 1, 41)[:1]
    score = score_of(note(0, 1.5, 60) + note(1, 2, 60), unended + note(5, 1, 42)[1:])
    synth = Synth(conduct(score, 0.5 * np.arange(8)))
    assert sorted(synth.notes, key=lambda each: each[::-1]) == [
        *[(0, 0.5, 40), (0.5, 0.75, 40), (1, 3, 41)],
        *[(0, 0.5, 60), (0.5, 1.5, 60)],
    ]


def test_parts_are_named_tracks_or_the_channels_of_one_track():
    named = meta(0, "track_name", name="Flöte\n1") + note(0, 1, 60) + note(0, 1, 60, channel=4)
    parts = score_of(meta(0, "track_name", name="Title"), named, note(0, 1, 60, 1)).parts
    assert parts == [("Flöte 1", {1, 5}), ("Track 2", {2})]
    assert [part.name for part in score_of(named).parts] == ["Channel 1", "Channel 5"]


def test_bars_and_markers_are_found_or_refused_with_the_choices():
    trios = meta(4, "marker", text="Trio") + meta(6, "marker", text="Trio")
    score = score_of(trios + meta(9, "cue_marker", text="2"), run(12))
    assert score.find("Trio 2") == 6
    assert [score.find(place) for place in (3, "Trio", " trio", "2", "3")] == [8, 4, 4, 9, 8]
    with pytest.raises(InputError, match=r"no bar 4\. Give one from 1 to 3"):
        score.find(4)
    with pytest.raises(InputError, match=r'no marker "Tri"\. Did you mean "Trio"'):
        score.find("Tri")


@pytest.mark.parametrize(
    ("track", "message"),
    [(cc(0, 7, 100), "has no notes"), (note(500_000, 1, 60), "over 100000 beats")],
)
def test_a_score_with_no_notes_or_no_end_is_refused(track, message):
    with pytest.raises(InputError, match=message):
        score_of(track)


def listed(tmp_path, text, track=None):
    (tmp_path / "beats.txt").write_text(text)
    return score_of(track or run(8), beats=str(tmp_path / "beats.txt"))


def test_a_list_gives_uneven_beats_in_the_scores_own_seconds_and_may_give_bars(tmp_path, caplog):
    score = listed(tmp_path, "time_s,beat_in_bar\n0,3\n0.75,1\n1,2\n2,3\n3,1\n4,2\n5,3")
    assert [(b.bar, b.in_bar) for b in score.beats][:5] == [(1, 1), (2, 1), (2, 2), (2, 3), (3, 1)]
    heard = onsets(conduct(score, 10 + np.arange(5)))
    assert heard[[0, 6, 8, 16, 24], 0] == pytest.approx(10 + np.arange(5))
    assert (len(heard), caplog.messages) == (32, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("0.5\n1\n1.5\n2\n2.5\n3\n3.5", "notes before the list's first beat (4)"),
        ("0\n0.5\n1", "the notes go on to 3.88 s"),
        ("\n".join(str(n / 2) for n in range(20)), "11 beats are after its end"),
    ],
)
def test_a_list_that_nearly_fits_is_doubted_and_loses_no_note(tmp_path, caplog, text, warning):
    score = listed(tmp_path, text)
    assert [warning in message for message in caplog.messages] == [True]
    heard = onsets(conduct(score, 0.5 * np.arange(len(score.beats))))
    assert heard[:, 1].tolist() == list(range(20, 52))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("30\n30.5\n31", "its first beat is at 30.00 s, but the notes begin at 0.00 s"),
        ("0\n500\n1000", "its beats run from 0.00 to 1000.00 s"),
        ("500\n1000\n1500", "Check that the list is in seconds"),
        ("-1\n0\n1", "its beats run from -1.00"),
        ("0\n1\n1", "line 3: this beat is not after"),
        ("1", "has 1 beat times"),
    ],
)
def test_a_list_that_does_not_fit_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        listed(tmp_path, text)


def test_the_example_is_as_the_demo_and_the_manual_take_it_to_be():
    assert read_score(Conductor(score=str(EXAMPLE_SCORE))).description == (
        f'"waltz.mid" has 48 beats in {EXAMPLE_BARS} bars; tracks 1 "Melody", 2 "Piano", '
        '3 "Cello"; markers "A", "B", "Coda"'
    )
