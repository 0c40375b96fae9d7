"""Tables from phones, watches and cameras, and each command's results in the others."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.conducting.radar import Radar
from radiodrum.offline.motion import read_motion
from radiodrum.offline.onset_files import read_streams
from radiodrum.settings.schema import Settings
from tests.cli.calling import called, done, refused, table
from tests.score.playing import read_played, run, write_score

NOW_S, BEAT_S, FIRST_S = 1_790_000_000, 0.6, 2.0
STROKES_S = np.arange(FIRST_S, 8.5, BEAT_S)


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def write(header, *columns, name="log.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows, ""]))
        return tmp_path / name

    return write


def wrist(rate_hz, jolt=(0, 0, 12)):
    """Gravity and noise on three axes, and a jolt at each stroke."""
    t = np.arange(9 * rate_hz) / rate_hz
    since_s = t[:, None] - STROKES_S + 1e-9
    jolts = np.where(since_s >= 0, np.exp(-np.abs(since_s) * min(rate_hz, 50)), 0).sum(axis=1)
    noise = np.random.default_rng(0).normal(0, 0.05, (len(t), 3))
    return t, (np.outer(jolts, jolt) + noise + [1, 3, 9.2]).round(3).T


def heard_s(*paths):
    streams = read_streams(paths, Settings(), "flux")
    return [[onset.time_s for onset in stream.struck] for stream in streams]


def clock(form, start_s=NOW_S):
    return lambda t: [datetime.fromtimestamp(start_s + each, UTC).strftime(form) for each in t]


def counted(per_s, start_s=NOW_S):
    return lambda t: [round(start_s * per_s) + round(each * per_s) for each in t]


STAMPS = {
    "nanoseconds": ("time", counted(10**9)),
    "microseconds": ("Timestamp", counted(10**6)),
    "milliseconds": ("timestamp", counted(1000)),
    "named": ("epoch (ms)", counted(1000)),
    "since it was switched on": ("timestamp", counted(10**9, 1790)),
    "a microcontroller's": ("millis", counted(1000, 0)),
    "unnamed milliseconds": ("t", counted(1000, 0)),
    "ISO": ("loggingTime(txt)", clock("%Y-%m-%dT%H:%M:%S.%f+02:00")),
    "over midnight": ("time", clock("%H:%M:%S.%f", 86_396)),
    "to the second": ("Date Time", clock("%d/%m/%Y %H:%M:%S")),
    "no header": ("", counted(1000)),
    ".NET": ("Timestamp", counted(10**7, 63_925_000_000)),
    "a spreadsheet's days": ("Time", lambda t: 46_000.5 + t / 86_400),
    "pandas": ("elapsed", clock("0 days %H:%M:%S.%f", 0)),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_a_clocks_stamps_count_from_the_first_row(write, kind):
    (name, stamps), (t, axes) = STAMPS[kind], wrist(50)
    path = write(name and f"{name},sample,x,y,z", stamps(t), range(len(t)), *axes)
    assert heard_s(path) == [pytest.approx(STROKES_S, abs=0.001)]


@pytest.mark.parametrize("rate_hz", [10, 30, 500])
@pytest.mark.parametrize(
    ("header", "jolt"),
    [("ax,ay,az", (3, 0, 0)), ("p,q,r", (0, 0, -5)), ("level", (9, 0, 0))],
)
def test_a_sensor_is_known_by_its_content_at_any_rate(write, rate_hz, header, jolt):
    t, axes = wrist(rate_hz, jolt)
    path = write(f"time_s,{header}", t, *axes[: header.count(",") + 1])
    assert heard_s(path) == [pytest.approx(STROKES_S, abs=0.003)]


def test_a_swing_and_its_backswing_are_one_stroke(write):
    t, (x, y, z) = wrist(100, (0, 0, 0))
    (onsets_s,) = heard_s(write("time,x,y,z", t, x, y, z + 4 * np.sin(2 * np.pi * t / BEAT_S)))
    assert np.diff(onsets_s)[2:] == pytest.approx(BEAT_S, abs=0.05)


@pytest.mark.parametrize(
    ("header", "step_s", "columns"),
    [
        ("time_s,strength", 0.1, [[1, 0.1, 0.2, 0.1]]),
        ("time_s,loudness", 0.125, [[100, 40, 60, 40]]),
        ("time,note,level", 0.1, [[36, 42, 38, 42], [9, 0, 5, 1]]),
        ("time,x,y", 0.5, [[0.1, 0.3, 0.2, 0.4], [0.2, 0.1, 0.3, 0.3]]),
        ("", 0.25, [[1, 2, 3, 4]]),
        ("", 0.125, [[112, 57, 61, 60, 58, 59, 110, 62]]),
        ("time_s,accent", 0.5, [[1, 0, 0, 0]]),
        ("time,x,y,z", 0.5, [[1, 2, 4, 3], [2, 1, 3, 5], [9, 9.5, 9.1, 8]]),
        ("time,deviation,level_db", 0.125, [[-3, 2, 0.5, -1], [-20, -14, -22, -17]]),
        ("time_s,strength,stick_height_cm", 0.1, [[1, 0.5, 0.6, 0.4], [30, 10, 12, 9]]),
        ("time,value", 2, [[3, 1, 2, 5]]),
        ("beat_s,reaction_time", 0.5, [[0.1, 0.1, 0.1, 0.1]]),
    ],
)
def test_even_onsets_are_no_sensor(write, header, step_s, columns):
    t = (np.arange(40) * step_s + 0.01).round(3)
    assert heard_s(write(header, t, *np.tile(columns, 10)[:, :40])) == [t.tolist()]


def test_slow_rows_that_could_be_either_get_a_word(write, caplog):
    t, axes = wrist(10, (0, 0, 0))
    assert heard_s(write("time,p,q,r", t, *axes)) == [t.tolist()]
    assert ["taken for an onset" in said for said in caplog.messages] == [True]
    heard_s(write("time,strength", t, axes[0]))
    assert len(caplog.messages) == 1


def test_wide_chords_are_no_sensor(write):
    t = (np.arange(10)[:, None] / 2 + np.arange(12) * 0.004).ravel().round(3)
    assert heard_s(write("time_s,note,velocity", t, 40 + np.arange(120) % 12, [80] * 120)) == [
        t.tolist()
    ]


@pytest.mark.parametrize(
    "header", ["ax,ay,az,pitch", "x,y,z,label", "gFx,gFy,gFz,Height (m)", "a,b,piezo,light"]
)
def test_another_column_neither_hides_a_sensor_nor_drowns_it(write, header):
    t, axes = wrist(20)
    other = np.random.default_rng(1).normal(500, 20, len(t))
    assert heard_s(write(f"time,{header}", t, *axes, other)) == [pytest.approx(STROKES_S)]


def test_a_serial_monitors_log_is_read_in_spite_of_a_garbled_line(tmp_path, caplog):
    t, axes = wrist(50)
    lines = [
        f"{s} -> {x},{y},{z}" for s, x, y, z in zip(clock("%H:%M:%S.%f")(t), *axes, strict=True)
    ]
    lines[77] = "FIFO overflow!"
    (tmp_path / "serial.log").write_text("\n".join(lines))
    assert heard_s(tmp_path / "serial.log") == [pytest.approx(STROKES_S)]
    assert "first in line 78" in caplog.text


def test_a_phones_log_gives_its_tempo_in_spite_of_lost_rows(write):
    t, (x, y, z) = wrist(100)
    x[[5, 333]] = np.nan
    path = write("time,seconds_elapsed,z,y,x", counted(10**9)(t), t, z, y, x)
    result = done("tempo", path, "--out", "out")
    assert "lacks a value in 2 of its 900 rows, first in line 7" in result.stderr
    assert table("out/tempo.csv")["bpm"][-1] == pytest.approx(100, abs=1)


def test_logs_of_one_performance_keep_their_places_on_the_clock(write):
    t, axes = wrist(50)
    early = write("time,ax,ay,az", counted(10**9)(t), *axes, name="a.csv")
    late = write("time_s,ax,ay,az", NOW_S + 1.5 + t, *axes, name="b.csv")
    assert [each[0] for each in heard_s(late, early)] == pytest.approx([FIRST_S + 1.5, FIRST_S])
    assert heard_s(late)[0][0] == NOW_S + 1.5 + FIRST_S  # plain seconds stay as they are


T = np.arange(240) / 40
HAND_M = (0.1 + 0.2 * np.abs(np.sin(np.pi * T / BEAT_S))).round(4)


@pytest.mark.parametrize(
    ("header", "times", "per_m"),
    [
        ("Time (s),Height (cm)", T, 100),
        ("time_ms,height_mm", 1000 * T, 1000),
        ("t (s),z (mm)", T, 1000),
        ("Timestamp,Wrist height (in)", counted(1000)(T), 1 / 0.0254),
    ],
)
def test_a_hand_is_read_in_seconds_and_metres(write, caplog, header, times, per_m):
    motion = read_motion(write(header, times, per_m * HAND_M), Radar())
    np.testing.assert_allclose([motion.times_s, motion.heights_m], [T, HAND_M], atol=1e-6)
    assert not caplog.messages


def test_lost_frames_cost_no_beat_and_no_row(write):
    heights = HAND_M.tolist()
    heights[50], heights[90:93] = "", ["NaN", "lost", "#DIV/0!"]
    lossy = done("conduct", write("time_s,height_m", T, heights), "--out", "out")
    assert "lacks a value in 4 of its 240 rows, first in line 52" in lossy.stderr
    assert table("out/predictions.csv")["time_s"] == pytest.approx(T)
    assert lossy.stdout.startswith("9 beats")


def test_a_hand_that_is_not_seen_at_first_is_waited_for(write):
    heights = [*[""] * 60, *(100 * HAND_M[60:])]
    motion = read_motion(
        write("timestamp,image_height,hand_height_cm", T, [720] * 240, heights), Radar()
    )
    assert motion.heights_m[60:] == pytest.approx(HAND_M[60:])


def test_each_command_reads_the_others_results(write):
    write_score("a.mid", run(12, 1))
    rows = np.repeat(T, 2), [1, 2] * len(T), *np.full((2, 480), 0.2), np.c_[0 * T, HAND_M].ravel()
    positions = write("time_s,stick,x_m,y_m,z_m", *rows)
    assert done("conduct", positions, "--stick", 2, "--out", "hand").stdout.startswith("9 beats")
    for path in (positions, "hand/predictions.csv"):
        done("tempo", path, "--out", "tempo")
        assert table("tempo/tempo.csv")["bpm"][-1] == pytest.approx(100, abs=2)
    done("conduct", "tempo/beats.csv", "--score", "a.mid", "--out", "score")
    played_s = [
        time_s for time_s, _, message in read_played("score/conducted.mid") if message[0] == 0x90
    ]
    assert played_s == pytest.approx(table("tempo/beats.csv")["time_s"], abs=1e-4)
    assert "Give the beats.csv" in refused("tempo", "tempo/tempo.csv", "--out", "out")
    assert "as --score" in refused("conduct", "a.mid", "--out", "out")


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("", [[1, 2.3]], "it has only 2 onsets"),
        ("", [range(500, 20_000, 500)], "about 500 s apart, so its times are probably milli"),
        ("", [np.arange(20) * 4.0], "at about 15 a minute, outside the range of 55 to 200 BPM"),
        ("", [np.arange(99) / 1000], "too close to be played"),
        ("", [wrist(10, (0, 0, 0))[1][0]], "go up and down"),
        ("time,ax,ay,az", [T, *np.ones((3, 240))], 'columns "ax", "ay", "az" never change'),
        ("time,ax,ay,az", [T, *wrist(40, (0, 0, 0))[1][:, :240]], "stands out as a stroke"),
        ("time_s,ax,ay,az", [40 * T, *wrist(40)[1][:, :240]], "its readings are 1 s apart"),
    ],
)
def test_no_tempo_has_its_cause_from_the_table(write, header, columns, cause):
    assert cause in done("tempo", write(header, *columns), "--out", "out").stderr


@pytest.mark.parametrize(
    ("header", "times_s", "heights", "cause"),
    [
        ("time_s,height_mm", T[:80], HAND_M[:80], "the hand moves by only 0.2 mm"),
        ("time_ms,height_m", T, HAND_M, "the hand is seen for only 0.006 s"),
        ("time_s,height_m", T[:80], 0.5 - T[:80] / 5, "does not rise and fall again"),
        ("time_s,height_m", T[::24] + 0.1, HAND_M[::24], "seen only every 0.6 s"),
    ],
)
def test_no_beat_has_its_cause_from_the_motion(write, header, times_s, heights, cause):
    assert cause in done("conduct", write(header, times_s, heights), "--out", "out").stderr


CELLS = st.sampled_from(
    ["", "nan", "x", "0", "1", "-1", "1e9", "1.7e18", "1e308", "-1e308", "9:00:00"]
)
HEADERS = ["", "time,ax,ay", "time_s,height_m,x_m", "t,strength,stick", "Name,Start,End"]


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(
    header=st.sampled_from(HEADERS),
    step=st.sampled_from([0, 1e-9, 0.02, 0.5, 20, 1e7, -0.02]),
    damage=st.dictionaries(st.tuples(st.integers(0, 2), st.integers(0, 23)), CELLS, max_size=4),
    command=st.sampled_from(["tempo", "conduct"]),
)
def test_no_table_gives_a_traceback(write, header, step, damage, command):
    columns = np.array([step * np.arange(24), HAND_M[::10], np.ones(24)], object)
    for place, cell in damage.items():
        columns[place] = cell
    assert called(command, write(header, *columns), "--out", "out").returncode in (0, 2)
