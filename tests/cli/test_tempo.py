import mido
import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from radiodrum.offline.onset_files import read_streams
from radiodrum.settings.schema import Settings
from tests.audio_files.recorders import encode
from tests.cli.calling import called, done, table
from tests.processes import ROOT
from tests.rhythm.playing import as_sound, steady
from tests.rigs import render, scene

NOTES = steady(100, 24)


def write_midi(path, microseconds_a_beat=500_000):
    song, last = mido.MidiFile(ticks_per_beat=1000), 0
    track = song.add_track()
    track.append(mido.MetaMessage("set_tempo", tempo=microseconds_a_beat))
    for time_s, note, velocity in NOTES:
        tick = round(time_s * 1e9 / microseconds_a_beat)
        track.append(
            mido.Message("note_on", channel=9, note=note, velocity=velocity, time=tick - last)
        )
        last = tick
    song.save(path)


def write_sensor(path, header):
    t = np.arange(0, 15, 0.01)
    swing = sum(0.4 * v * np.exp(-np.abs(t - s) / 0.02) * (t >= s) for s, _, v in NOTES)
    np.savetxt(
        path,
        np.column_stack([t, 64 + swing, 64 + 0 * t, 64 + 0 * t]),
        "%.3f",
        ",",
        header=header,
        comments="",
    )


WRITERS = {
    "song.mid": write_midi,
    "another-tempo-map.mid": lambda path: write_midi(path, 333_333),
    "drums.flac": lambda path: soundfile.write(path, as_sound(NOTES, 15, 22_050), 22_050),
    "karaoke.KAR": write_midi,
    "no ending": write_midi,
    "phone.m4a": lambda path: encode(path, as_sound(NOTES, 15, 22_050)[:, None], 22_050),
    "opposite.flac": lambda path: soundfile.write(
        path, np.outer(as_sound(NOTES, 15, 22_050), [1, -1]), 22_050
    ),
    # With no strengths, the hi-hat's even eighths would be a metronome at twice the tempo.
    "onsets.txt": lambda path: path.write_text(
        "\n".join(f"{time_s:.3f}" for time_s, note, _ in NOTES[::-1] if note != 42)
    ),
    "whacks.csv": lambda path: path.write_text(
        "time_s;stick;speed_m_s\n"
        + "\n".join(f"{t};1;{v / 30}".replace(".", ",") for t, _, v in NOTES)
    ),
    "kiom.csv": lambda path: write_sensor(path, "time_s,ax,ay,az"),
    "unknown-sensor.csv": lambda path: write_sensor(path, "time_s,p,q,r"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_kind_of_input_gives_the_tempo(tmp_path, name):
    WRITERS[name](tmp_path / name)
    done("tempo", tmp_path / name, "--out", tmp_path, "--config", ROOT / "config/tabla.toml")
    readings, beats = table(tmp_path / "tempo.csv"), table(tmp_path / "beats.csv")
    assert readings["bpm"][readings["time_s"] > 9] == pytest.approx(100, abs=2)
    assert beats.dtype.names == ("time_s", "announced_s", "beat_in_bar")
    assert len(beats) > 12


def test_several_inputs_are_fused_and_plotted(tmp_path):
    for name in ("song.mid", "onsets.txt"):
        WRITERS[name](tmp_path / name)
    result = done(
        "tempo", *sorted(tmp_path.iterdir()), "--out", tmp_path, "--plot", "--fusion", "ordered"
    )
    assert "ending at 100" in result.stdout or "ending at 99" in result.stdout
    assert imread(tmp_path / "tempo.png").std() > 0.05


def test_the_range_and_the_metre_are_options(tmp_path):
    """Even strokes at 240 BPM, which is beyond the default range, with every fifth one loud."""
    rows = (f"{n / 4},{0.3 if n % 5 else 1}" for n in range(80))
    (strokes := tmp_path / "strokes.csv").write_text("\n".join(["time_s,strength", *rows]))
    options = "--slowest-bpm", 210, "--fastest-bpm", 280, "--metre", "5/8"
    done("tempo", strokes, "--out", tmp_path, *options)
    assert table(tmp_path / "tempo.csv")["bpm"][-1] == pytest.approx(240, abs=3)
    assert sorted(table(tmp_path / "beats.csv")["beat_in_bar"][-5:]) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("option", "value", "said"),
    [
        ("--metre", "waltz", '"waltz" is not a metre'),
        ("--slowest-bpm", "5", "from 30 to 300"),
        ("--fastest-bpm", "56", "the range is too narrow"),
    ],
)
def test_a_bad_range_or_metre_is_refused(tmp_path, option, value, said):
    (tmp_path / "few.txt").write_text("1\n2\n")
    refused = called("tempo", tmp_path / "few.txt", "--out", tmp_path, option, value)
    assert (refused.returncode, said in refused.stderr) == (2, True)


def test_no_tempo_is_a_warning_and_a_bad_line_is_an_error(tmp_path):
    (tmp_path / "few.txt").write_text("1\n2.3\n")
    assert (
        "no steady tempo" in done("tempo", tmp_path / "few.txt", "--out", tmp_path, "--plot").stderr
    )
    (tmp_path / "bad.txt").write_text("1\n2\nthree\n")
    refused = called("tempo", tmp_path / "bad.txt", "--out", tmp_path)
    assert (refused.returncode, "line 3" in refused.stderr) == (2, True)


def test_a_take_that_an_editor_has_saved_again_is_still_a_take(tmp_path):
    soundfile.write(tmp_path / "take.wav", render(scene("duet", 2), 2), 96_000)
    drums = as_sound(NOTES, 2, 96_000)
    soundfile.write(tmp_path / "drums.wav", np.column_stack([drums] * 4), 96_000)
    read = read_streams([tmp_path / "take.wav", tmp_path / "drums.wav"], Settings(), "flux")
    assert [each.kind for each in read] == ["plain", "audio"]
    assert len(read[0].onsets) == sum(len(hand.strikes) for hand in scene("duet", 2).values())
