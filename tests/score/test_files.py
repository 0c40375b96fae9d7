"""`conduct --score`, on the kinds of file that it takes."""

import numpy as np
import pytest
from click.testing import CliRunner

from radiodrum.cli import radiodrum
from radiodrum.errors import InputError
from tests.score.playing import (
    Synth,
    cc,
    note,
    onsets,
    program,
    read_played,
    run,
    signature,
    write_score,
)

STROKES_S = [2, 2.5, 3.1, 3.3, 4, 4.5]
LIST = "\n".join(map(str, STROKES_S))


@pytest.fixture
def conduct(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_score(
        "a.mid",
        signature(0, 6, 4) + run(6, 1, channel=1),
        program(0, 5) + run(6) + cc(2.9, 64, 127),
    )

    def command(text, *options, score="a.mid"):
        (tmp_path / "in.csv").write_text(text)
        arguments = ["conduct", "in.csv", "--out", "out", "--score", score, *options]
        assert CliRunner().invoke(radiodrum, arguments, catch_exceptions=False).exit_code == 0
        return read_played("out/conducted.mid")

    return command


def test_the_file_is_on_the_inputs_clock_and_keeps_the_order_across_tracks(conduct, caplog):
    played = conduct(LIST)
    quick = [(time_s, m[1]) for time_s, _, m in played if m[0] == 0x90]
    assert [time_s for time_s, _ in quick[::4]] == pytest.approx(STROKES_S, abs=1e-4)
    channels = [m[0] for _, _, m in played if m[0] >> 4 == 9]
    assert channels == 6 * [0x91, 0x90, 0x90, 0x90, 0x90]
    assert (played[0], caplog.messages) == ((0, 0, (0xC0, 5)), [])
    assert Synth(played).is_at_rest


def test_two_tracks_on_one_channel_keep_each_others_notes_whole(conduct):
    write_score("b.mid", note(1, 0.95, 60), note(0, 0.95, 60))
    notes = Synth(conduct("1\n1.5\n2", score="b.mid")).notes
    assert np.ravel(notes) == pytest.approx([1, 1.5, 60, 1.5, 2, 60], abs=1e-3)


def test_a_score_on_the_command_line_sets_the_configurations_music_aside(conduct, tmp_path):
    (tmp_path / "c.toml").write_text('[conductor]\nrecording = "a.wav"\nbeats = "a.txt"')
    assert len(onsets(conduct(LIST, "--config", "c.toml"))) == 30


def test_it_knows_no_more_than_it_would_have_live(conduct):
    whole, cut = (onsets(conduct(text)) for text in (LIST, LIST[: -len("\n4\n4.5")]))
    assert whole[whole[:, 0] < 3.9].tolist() == cut[cut[:, 0] < 3.9].tolist()


def test_one_sticks_whacks_are_the_strokes_and_their_speed_the_loudness(conduct):
    whacks = "time_s,detected_s,stick,x_m,y_m,speed_m_s\n1,1,2,0,0,4\n2,2,1,0,0,1\n"
    assert onsets(conduct(whacks))[0].tolist() == [2, 20, 60]
    assert onsets(conduct(whacks, "--stick", "2"))[0].tolist() == [1, 20, 120]


def test_a_stick_in_the_air_beats_while_the_other_shapes(conduct, caplog):
    t = np.arange(0, 4.5, 0.01)
    z = 0.05 + 0.18 * np.abs(np.sin(2 * np.pi * np.clip(t, 0.5, 3.5))) ** 1.5
    rows = (
        f"{time_s},1,0.2,0.2,{z_m}\n{time_s},2,0.01,0.2,0.1"
        for time_s, z_m in zip(t, z, strict=True)
    )
    played = conduct("\n".join(["time_s,stick,x_m,y_m,z_m", *rows]))
    slow, quick = (onsets([e for e in played if e[2][0] == status]) for status in (0x91, 0x90))
    assert slow[:, 0] == pytest.approx(1 + np.arange(6) / 2, abs=0.04)
    assert (slow[:, 2] > 2 * quick[::4, 2]).all()
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "options", "notes", "warning"),
    [
        (LIST + "\n5\n9", (), 30, 'more strokes than the 6 beats of "a.mid", so the last 2 played'),
        (LIST, ("--note-value", "1/2"), 30, "more strokes than the 3 beats"),
        ("1\n2", (), 10, 'before bar 1, beat 3 of "a.mid", so 20 of its notes were not played'),
        ("1.95\n" + LIST, (), 30, "within 0.1 s of the one before (1)"),
    ],
)
def test_too_many_or_too_few_strokes_give_a_whole_file_and_say_so(
    conduct, caplog, text, options, notes, warning
):
    synth = Synth(conduct(text, *options))
    assert (len(synth.notes), synth.is_at_rest) == (notes, True)
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time_s,stick\n", (), "has no strokes"),
        ("2\n1\n3", (), "line 2: the time goes backwards"),
        ("\n".join(str(n / 30) for n in range(20)), (), "give it a column height_m"),
        ("\n".join(str(n * 500) for n in range(20)), (), "are 500 s apart"),
        ("-1\n1", (), "which a MIDI file cannot hold"),
        ("time_s,stick\n1,1", ("--stick", "2"), "has no rows of stick 2"),
        ("time_s,stick\n1,3", (), "line 2: the stick is neither 1 nor 2"),
        (LIST, ("--note-value", "1/3"), "is not a note value"),
        (LIST, ("--note-value", "8", "--beats", "in.csv"), "both say where the beats are"),
        (LIST, ("--recording", "a.wav"), "cannot both be conducted"),
        (LIST, ("--score", "in.csv"), "is not a MIDI file"),
        ("time_s,height_m\n0,0", ("--positions", "in.csv"), "--positions goes with whacks"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(conduct, tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        conduct(text, *options)
    assert not list(tmp_path.glob("out/*"))
