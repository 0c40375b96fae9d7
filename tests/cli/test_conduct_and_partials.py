import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from radiodrum.conducting.radar import Radar
from radiodrum.offline.motion import read_motion
from tests.audio_files.recorders import encode
from tests.cli.calling import called, done, refused, table
from tests.conducting.takes import RATE, click_track, clicks_s, take

HUGE_ARRAY = b"{'descr':'<f4','fortran_order':False,'shape':(-9,9,9)}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (motion, _) = tmp_path_factory.mktemp("conduct"), take("steady", 1, beats=12)
    rows = np.column_stack([motion.times_s, motion.heights_m])
    np.savetxt(folder / "hand.csv", rows, "%.4f", ",", header="time_s,height_m", comments="")
    sound, beats_s = click_track(16)
    soundfile.write(folder / "music.wav", sound, RATE)
    np.savetxt(folder / "labels.txt", np.column_stack([beats_s, beats_s]), "%.4f\t%.4f\tbeat")
    return folder


def test_a_hand_conducts_a_recording_with_audacitys_labels(folder, tmp_path):
    music = "--recording", folder / "music.wav", "--beats", folder / "labels.txt"
    done("conduct", folder / "hand.csv", "--out", tmp_path, "--plot", *music)
    motion, beats_s = take("steady", 1, beats=12)
    assert table(tmp_path / "predictions.csv")["time_s"] == pytest.approx(motion.times_s)
    heard_s = clicks_s(soundfile.read(tmp_path / "conducted.wav")[0])
    assert np.abs(heard_s - beats_s[3:-1, None]).min(axis=1).max() < 0.04
    assert imread(tmp_path / "conduct.png").std() > 0.05


def test_a_cut_recording_is_conducted_as_far_as_it_goes_and_centimetres_are_doubted(
    folder, tmp_path
):
    whole = (folder / "music.wav").read_bytes()
    (tmp_path / "cut.wav").write_bytes(whole[: len(whole) // 2])
    rows = np.loadtxt(folder / "hand.csv", delimiter=",", skiprows=1)[:100] * [1, 100]
    np.savetxt(tmp_path / "cm.csv", rows, header="time height", comments="")
    music = "--recording", tmp_path / "cut.wav", "--beats", folder / "labels.txt"
    said = done("conduct", tmp_path / "cm.csv", "--out", tmp_path, *music).stderr
    assert "is cut short" in said
    assert "Check that height_m is in metres" in said


def test_range_doppler_maps_are_followed(tmp_path):
    t, rng = np.arange(0, 6, 0.016), np.random.default_rng(0)
    ranges, rates = 20 - 4 * np.cos(4 * t * np.pi), 32 + 19.5 * np.sin(4 * t * np.pi)
    rows, columns = np.ogrid[:40, :64]
    hand = 30 * np.exp(
        -((rows - ranges[:, None, None]) ** 2 + (columns - rates[:, None, None]) ** 2)
    )
    np.save(
        tmp_path / "radar.npy",
        hand + rng.normal(size=hand.shape) + 1j * rng.normal(size=hand.shape),
    )
    done("conduct", tmp_path / "radar.npy", "--out", tmp_path)
    last = table(tmp_path / "predictions.csv")[-12]
    assert (last["next_beat_s"], last["bpm"]) == (
        pytest.approx(6, abs=0.02),
        pytest.approx(120, abs=3),
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("beats.txt", "1\n3\n2\n", "line 3: this beat is not after the one above"),
        ("beats.txt", "\n", "has 0 beat times"),
        ("beats.txt", "1\n2\n900\n", "line 3: this beat is outside"),
        ("hand.csv", "time_s,height_m\n1,0\n0.5,0\n", "line 3: the time goes backwards"),
        ("hand.csv", "time_s,height_m\n1,0\n2,3 cm\n", 'line 3: height_m is "3 cm"'),
    ],
)
def test_a_bad_list_or_motion_names_its_line_and_writes_nothing(
    folder, tmp_path, name, text, message
):
    (tmp_path / name).write_text(text)
    hand = (tmp_path if name == "hand.csv" else folder) / "hand.csv"
    beats = tmp_path / name if name == "beats.txt" else folder / "labels.txt"
    result = called(
        "conduct",
        hand,
        "--out",
        tmp_path / "out",
        "--recording",
        folder / "music.wav",
        "--beats",
        beats,
    )
    assert (result.returncode, message in result.stderr) == (2, True), result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "data",
    [b"PK\3\4", *(b"\x93NUMPY\1\0\x40\0" + text.ljust(64) for text in (b"{(", HUGE_ARRAY))],
)
def test_damaged_maps_are_refused(tmp_path, data):
    (tmp_path / "a.npy").write_bytes(data)
    assert "range-Doppler maps" in refused("conduct", tmp_path / "a.npy", "--out", tmp_path)


def test_maps_with_no_echo_say_so(tmp_path):
    np.save(tmp_path / "a.npy", np.full((9, 8, 8), -80.0))
    assert "no echo stands out" in done("conduct", tmp_path / "a.npy", "--out", tmp_path).stderr


def test_partials_are_written_drawn_and_played(tmp_path):
    tone = 0.3 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / "tone.wav", tone, RATE)
    done("partials", tmp_path / "tone.wav", "--out", tmp_path / "out.csv", "--plot", "--resynth")
    rows = table(tmp_path / "out.csv")
    assert (set(rows["partial"]), np.median(rows["frequency_hz"])) == (
        {1},
        pytest.approx(440, abs=0.1),
    )
    assert np.std(soundfile.read(tmp_path / "out.resynth.wav")[0] - tone) < 0.03
    assert imread(tmp_path / "out.png").std() > 0.03


def test_a_sound_shorter_than_a_frame_gives_an_empty_result_and_a_message(tmp_path):
    soundfile.write(tmp_path / "tick.wav", np.ones(100) / 2, RATE)
    result = done(
        "partials", tmp_path / "tick.wav", "--out", tmp_path / "out.csv", "--plot", "--resynth"
    )
    assert "shorter than one frame" in result.stderr
    assert (tmp_path / "out.csv").read_text() == "partial,time_s,frequency_hz,amplitude\n"


def test_sideways_columns_that_are_no_metres_are_passed_over(tmp_path, caplog):
    rows = (f"{n / 30},{n % 2},{40 * n},lost" for n in range(20))
    (tmp_path / "hand.csv").write_text("\n".join(["time,height,x,y", *rows]))
    assert np.isnan(read_motion(tmp_path / "hand.csv", Radar()).across_m).all()
    assert ["x_m" in message and "is not used" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("name", "wiring"),
    [("poly.flac", [0, 0, 1, 1, 0, 0, 0, 0]), ("centre.flac", [0, 0, 1, 0, 0, 0]), ("a.m4a", [1])],
)
def test_music_on_any_channel_or_from_a_phone_is_heard_and_found(folder, tmp_path, name, wiring):
    tone = np.outer(0.3 * np.sin(2 * np.pi * 440 * np.arange(32_000) / 16_000), wiring)
    (encode if name.endswith("m4a") else soundfile.write)(tmp_path / name, tone, 16_000)
    rows = (f"M{n},,{n / 2 + 0.25},," for n in range(8))
    (tmp_path / "markers.csv").write_text("\n".join(["#,Name,Start,End,Length", *rows]))
    (tmp_path / "hand.csv").write_text("\n".join((folder / "hand.csv").read_text().split()[:250]))
    music = "--recording", tmp_path / name, "--beats", tmp_path / "markers.csv"
    said = done("conduct", tmp_path / "hand.csv", "--out", tmp_path, *music).stderr
    assert "has 4 beats after the end" in said
    heard = soundfile.read(tmp_path / "conducted.wav", always_2d=True)[0]
    assert np.abs(heard).max(axis=0) == pytest.approx(0.3, abs=0.06)
    done("partials", tmp_path / name, "--out", tmp_path / "out.csv")
    first = (rows := table(tmp_path / "out.csv"))[rows["amplitude"] > 0.1]
    assert np.median(first["frequency_hz"]) == pytest.approx(440, abs=0.2)
    assert np.median(first["amplitude"]) == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(8000), "it is silent"),
        (1e-5 * np.sin(np.arange(8000)), "its peak is -100 dB, and partials under -90 dB"),
        (np.eye(1, 8000, 4000)[0], "no tone under 22 kHz stands out"),
    ],
)
def test_no_partial_has_its_cause_from_the_sound(tmp_path, samples, cause):
    soundfile.write(tmp_path / "a.wav", samples, 8000, "FLOAT")
    assert cause in done("partials", tmp_path / "a.wav", "--out", tmp_path / "a.csv").stderr


def test_a_silent_result_names_the_silent_recording(folder, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(12 * 8000), 8000)
    music = "--recording", tmp_path / "a.wav", "--beats", folder / "labels.txt"
    assert (
        'a.wav" is from' in done("conduct", folder / "hand.csv", "--out", tmp_path, *music).stderr
    )
    assert "it is silent" in done("tempo", tmp_path / "a.wav", "--out", tmp_path).stderr
