"""The offline commands as a user runs them, and what they say to mistakes."""

import os
import pty
import re
import subprocess
from contextlib import suppress

import mido
import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from radiodrum.audio_files.sound import TAKE_MARK
from tests.cli.calling import called, done, refused, table
from tests.processes import RADIODRUM, ROOT, radiodrum
from tests.rigs import render
from tests.touches import SECONDS, dead_stroke


def assert_same_whacks(found, truth):
    found, truth = (np.sort(table(path), order=["stick", "time_s"]) for path in (found, truth))
    assert found["stick"].tolist() == truth["stick"].tolist() != []
    assert found["time_s"] == pytest.approx(truth["time_s"], abs=0.005)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    path = tmp_path_factory.mktemp("take") / "take.wav"
    done("simulate", "--out", path, "--seconds", 2)
    return path


def test_simulate_calibrate_track_and_plot(tmp_path, take):
    grid, calibration = tmp_path / "grid.flac", tmp_path / "surface.toml"
    done("simulate", "--scene", "calibration", "--out", grid)
    fitted = done(
        "calibrate", "--from", grid, "--points", tmp_path / "grid.points.csv", "--out", calibration
    )
    assert "residual on the foam" in fitted.stdout
    assert "warning" not in fitted.stdout

    tracked = done("track", take, "--calibration", calibration, "--out", tmp_path, "--plot")
    assert tracked.stderr == ""
    assert_same_whacks(tmp_path / "whacks.csv", take.with_suffix(".whacks.csv"))
    rows, truth = table(tmp_path / "positions.csv"), table(take.with_suffix(".positions.csv"))
    assert rows.dtype.names[:5] == truth.dtype.names == ("time_s", "stick", "x_m", "y_m", "z_m")
    rows, truth = rows[rows["stick"] == 2], truth[truth["stick"] == 2]
    assert np.std(rows["z_m"] - np.interp(rows["time_s"], truth["time_s"], truth["z_m"])) < 0.003
    assert imread(tmp_path / "track.png").std() > 0.05


def test_touches_are_written_and_positions_are_read_with_or_without_their_pressure(tmp_path):
    soundfile.write(tmp_path / "take.wav", render({1: dead_stroke()}, SECONDS), 96_000, "FLOAT")
    done("track", tmp_path / "take.wav", "--out", tmp_path, "--plot")
    header, *rows = (line.split(",") for line in (tmp_path / "touches.csv").read_text().split())
    assert header == ["time_s", "stick", "kind", "x_m", "y_m"]
    assert [row[2] for row in rows] == ["dead", "press", "slide", "lift"]
    positions = table(tmp_path / "positions.csv")
    assert positions.dtype.names[10:] == ("p_whack", "pressure")
    assert positions["pressure"].max() > 0.5

    released = re.sub(r",[^,]*\n", "\n", (tmp_path / "positions.csv").read_text())
    (tmp_path / "released.csv").write_text(released)
    for name in ("positions", "released"):
        done("conduct", tmp_path / f"{name}.csv", "--out", tmp_path / name)
    assert len({path.read_text() for path in tmp_path.glob("*/predictions.csv")}) == 1


@pytest.mark.slow
def test_a_plate_is_calibrated_with_its_sweep_and_a_turned_knob_is_reported(tmp_path):
    grid, take, fitted = tmp_path / "grid.wav", tmp_path / "take.wav", tmp_path / "surface.toml"
    done("simulate", "--plate", "backgammon", "--scene", "calibration", "--out", grid)
    points = grid.with_suffix(".points.csv")
    assert ",1,,,0.00000" in points.read_text()
    said = done("calibrate", "--from", grid, "--points", points, "--out", fitted).stdout
    assert "backgammon plate" in said
    assert said.count("the sweep is 0.") == 2

    done("simulate", "--plate", "backgammon", "--scene", "duet", "--seconds", 4, "--out", take)
    soundfile.write(take, soundfile.read(take)[0] * [1, 1, 0.708, 1], 96_000)
    before = fitted.read_bytes()
    tracked = done("track", take, "--calibration", fitted, "--out", tmp_path, "--no-positions")
    assert re.search(r"input 3 is (2\.9|3\.0|3\.1) dB lower", tracked.stderr)
    assert fitted.read_bytes() == before

    points.write_text(points.read_text().replace(",1,,,", ",1,0.2,,"))
    said = refused("calibrate", "--from", grid, "--points", points, "--out", fitted)
    assert "line 13: x_m or y_m is empty" in said


def test_a_midi_performance_at_48_khz_in_the_thesiss_au_format(tmp_path):
    song, take = mido.MidiFile(), tmp_path / "take.au"
    song.add_track().extend(
        mido.Message("note_on", note=note, velocity=90, time=200) for note in (36, 42, 38, 49)
    )
    song.save(tmp_path / "song.mid")
    config = ("--config", ROOT / "config/48k.toml")
    done("simulate", "--play", tmp_path / "song.mid", "--out", take, *config)
    assert soundfile.info(take).subtype == "PCM_24"
    done("track", take, "--out", tmp_path / "out", "--no-positions", *config)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["whacks.csv"]
    assert_same_whacks(tmp_path / "out/whacks.csv", tmp_path / "take.whacks.csv")


def test_a_take_that_was_cut_short_is_read_as_far_as_it_goes(tmp_path, take):
    (tmp_path / "cut.wav").write_bytes(take.read_bytes()[: 96_000 * 12 * 11 // 10 + 5])
    result = done("track", tmp_path / "cut.wav", "--out", tmp_path)
    assert "cut short" in result.stderr
    assert len(table(tmp_path / "whacks.csv")) == 2


@pytest.mark.parametrize(
    ("command", "kept"),
    [
        ("tempo beats.csv --out .", "beats.csv"),
        ("conduct predictions.csv --out link", "predictions.csv"),
        ("partials note.resynth.wav --out note.csv --resynth", "note.resynth.wav"),
        ("calibrate --config rig.toml --out rig.toml", "rig.toml"),
    ],
)
def test_no_result_replaces_a_file_that_the_command_reads(tmp_path, monkeypatch, command, kept):
    monkeypatch.chdir(tmp_path)
    for name in ("beats.csv", "predictions.csv"):
        (tmp_path / name).write_text("time_s,height_m\n0,0.1\n0.5,0.2\n")
    soundfile.write(tmp_path / "note.resynth.wav", np.zeros(8000), 8000)
    (tmp_path / "rig.toml").write_text("[whacks]\nsensitivity = 0.4")
    (tmp_path / "link").symlink_to(tmp_path)
    before = set(tmp_path.iterdir()), (tmp_path / kept).read_bytes()
    assert "would replace a file that this command reads" in refused(*command.split())
    assert (set(tmp_path.iterdir()), (tmp_path / kept).read_bytes()) == before


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "40"}
    process = subprocess.Popen(
        [*RADIODRUM, *map(str, arguments)], stdout=theirs, stderr=theirs, env=environment
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux reports the other end closing
        while data := os.read(ours, 65536):
            shown += data
    os.close(ours)
    assert process.wait() == 0
    return shown.decode()


def test_a_terminal_gets_a_progress_bar(tmp_path, take):
    assert "100%" in on_a_terminal("track", take, "--out", tmp_path)


@pytest.mark.real_time
def test_a_terminal_gets_a_live_picture_of_the_demo(tmp_path):
    (tmp_path / "quiet.toml").write_text(
        'osc.destinations = []\ncontrol.enabled = false\nmidi.system = "none"'
    )
    shown = on_a_terminal("demo", "--seconds", 1.2, "--config", tmp_path / "quiet.toml")
    assert all(text in shown for text in ("the surface, from above", "stick 2  x 0.7", "whack 1"))


@pytest.fixture(scope="module")
def mistakes(tmp_path_factory, take):
    folder = tmp_path_factory.mktemp("mistakes")
    soundfile.write(folder / "stereo.wav", np.zeros((100, 2)), 96_000)
    soundfile.write(folder / "slow.wav", np.zeros((100, 4)), 48_000)
    (folder / "text.wav").write_text("not audio")
    (folder / "bad.toml").write_text("[whacks]\nlookahead = 3")
    (folder / "points.csv").write_text("start_s,end_s,stick,x_m,y_m,z_m\n0,1,1,27,19,0\n")
    (folder / "take.wav").symlink_to(take)
    return folder


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("track stereo.wav --out out", '"stereo.wav" has 2 input channels'),
        ("track slow.wav --out out", "Raise the rate or lower sticks.1.carrier_hz"),
        ("track missing.wav --out out", "No such file or directory. Check the path"),
        ("track text.wav --out out", "is not audio that can be read"),
        ("track take.wav --out take.wav", "Choose a folder that you can write to"),
        ("track take.wav --out out --lookahead-ms 50", "from 0 to 10"),
        ("track take.wav --out out --calibration bad.toml", 'unknown key "whacks"'),
        ("check bad.toml", 'Did you mean "lookahead_ms"?'),
        ("record --out new.wav", "Give --device or audio.device"),
        ("run --input stereo.wav --osc 127.0.0.1:9", "has 2 input channels"),
        ("demo --osc 9000", "Write HOST:PORT"),
        ("record --device x --out take.wav", "File exists"),
        ("simulate --out out/a.wav --play text.wav", "not a MIDI file"),
        ("calibrate --from take.wav --points points.csv --out c.toml", "line 2: the point is off"),
    ],
)
def test_a_mistake_gets_exit_2_and_its_remedy_and_leaves_nothing(
    mistakes, monkeypatch, command, message
):
    monkeypatch.chdir(mistakes)
    before = set(mistakes.rglob("*"))
    is_daemon = command.startswith(("run", "demo", "record"))  # which needs a process of its own
    result = (radiodrum if is_daemon else called)(*command.split())
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert set(mistakes.rglob("*")) == before


def test_a_recorded_take_or_a_configuration_is_not_written_over(tmp_path, take):
    recorded, config = tmp_path / "gig.wav", tmp_path / "rig.toml"
    with soundfile.SoundFile(recorded, "w", 96_000, 4, "FLOAT", format="RF64") as file:
        file.comment = f"{TAKE_MARK}1"
        file.write(np.zeros((10, 4)))
    config.write_text("[whacks]\nsensitivity = 0.6")
    before = recorded.read_bytes(), config.read_bytes()
    assert "would be lost" in refused("simulate", "--out", recorded)
    assert "would be lost" in refused(
        "calibrate", "--from", take, "--points", take, "--out", config
    )
    assert (recorded.read_bytes(), config.read_bytes()) == before


@pytest.mark.parametrize(
    ("gains", "warning"), [(0.002, "give a --calibration"), ([1, 1, 0, 1], "antenna 3 is all but")]
)
def test_track_says_what_may_be_wrong_with_a_take(tmp_path, take, gains, warning):
    soundfile.write(tmp_path / "odd.wav", soundfile.read(take)[0] * gains, 96_000)
    (tmp_path / "track.png").touch()
    said = done("track", tmp_path / "odd.wav", "--out", tmp_path).stderr
    assert warning in said
    assert 'track.png" is from an earlier run' in said


def test_check_warns_of_settings_that_will_do_nothing(tmp_path):
    text = '[midi]\nclock = "conductor"\n[conductor]\nvideo = "film.mp4"'
    (tmp_path / "rig.toml").write_text(text)
    said = done("check", tmp_path / "rig.toml").stdout
    assert "Set conductor.source" in said
    assert "Check conductor.video" in said
