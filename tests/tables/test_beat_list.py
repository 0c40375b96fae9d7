"""Beats as REAPER, Audacity, Sonic Visualiser and radiodrum itself list them."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.tables.table_file import read_beat_list

REAPER = "#,Name,Start,End,Length,Color\n"


def layer(frames, rate_hz=44_100, between="\n"):
    points = (f'<point frame="{frame}" label="é &amp; {n}" />' for n, frame in enumerate(frames))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<!DOCTYPE sonic-visualiser>",
        f'<sv><data><model id="1" sampleRate="{rate_hz}" type="sparse" dataset="0" />',
        '<dataset id="0" dimensions="1">',
        *points,
        '</dataset></data><display><layer type="timeinstants" /></display></sv>',
    ]
    return between.join(lines)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("beats") / "beats"

    def read(text):
        path.write_text(text)
        return read_beat_list(path)["time_s"].tolist()

    return read


LISTS = {
    "REAPER": REAPER + "M1,,0.500,,,\nM2,,1.250,,,\nM3,,62.000,,,\n",
    "in minutes": REAPER + 'M1,"Intro, slow",0:00.500,,,\nM2,2,0:01.250,,,\nM3,,1:02.000,,,FF00\n',
    "as they were made": REAPER + "M1,,62.0,,\nM2,,0.5,,\nM3,,1.25,,\nM4,again,1.25,,\n",
    "with a region": REAPER + "R1,Verse,0.0,70.0,70.0\nM1,,0.5,,\nM2,,1.25,,\nM3,,62,,\n",
    "regions alone": REAPER + "R1,,0.5,1.25,.75\nR2,,1.25,62,60.75\nR3,,62,63,1\n",
    "by tabs": "#\tName\tStart\tEnd\tLength\nM1\t\t0,5\t\t\nM2\t\t1,25\t\t\nM3\t\t62\t\t\n",
    "Audacity": "0.500000\t0.500000\t1\n\\\t100\t200\n1.25\t1.9\tup, two\n62.0\t62.0\t\n",
    "Sonic Visualiser": '0.500000000,"1.1"\n1.250000000,"New Point"\n62.000000000,""\n',
    "with its header": "TIME,VALUE,LABEL\n0.5,1,a\n1.25,2,b\n62,3,c\n",
    "its own layer": layer([22_050, 55_125, 2_734_200]),
    "Audition": "Name\tStart\tDuration\tTime Format\na\t0:00.500\t0:00.000\tdecimal\n"
    "b\t0:01.250\t0:00.000\tdecimal\nc\t1:02.000\t0:00.000\tdecimal\n",
    "Sonic Annotator": '"song.wav",0.5,"1"\n,1.25,"2"\n,62,"3"\n',
    "pandas": ",0\n0,0.5\n1,1.25\n2,62.0\n",
    "beats.csv": "time_s,announced_s,beat_in_bar\n0.5,0.4,1\n1.25,1.1,2\n62,61,0\n",
    "predictions.csv": "time_s,next_beat_s,bpm,phase,size_m,beat,confidence\n"
    + "".join(f"{t},9,60,0,0,{n},1\n" for t, n in [(0, 0), (0.5, 1), (1, 1), (1.25, 2), (62, 3)]),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_marker_list_is_a_beat_list(read, name):
    assert read(LISTS[name]) == [0.5, 1.25, 62]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (REAPER + "M1,,1.1.00,,,\nM2,,1.2.00,,,\n", "line 2: .* bars and beats.* ruler to seconds"),
        (REAPER + "M1,,00:00:00:12,,,\nM2,,00:00:01:00,,,\n", "line 2: .* timecode"),
        ("time_s,bpm,confidence\n1,120,1\n2,120,1\n", "Give the beats.csv"),
        ("partial,time_s,frequency_hz,amplitude\n1,0.1,440,1\n", "but partials"),
        (layer([1, 2], rate_hz=0), "one model with a sample rate"),
        (layer([1, 2])[:-20], "not a layer of Sonic Visualiser that can be read"),
        (layer([3, 2]), "line 6: this beat is not after the one above"),
        ('<!DOCTYPE sonic-visualiser [<!ENTITY a "b">]><sv/>', "declares entities"),
    ],
)
def test_one_that_is_not_in_seconds_or_is_no_list_is_refused_for_that(read, text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


@given(
    st.sets(st.integers(0, 10**9), min_size=2, max_size=20).map(sorted),
    st.integers(8000, 192_000),
    st.sampled_from(["", "\n", "\r\n  "]),
)
def test_a_layers_frames_become_seconds(read, frames, rate_hz, between):
    assert read(layer(frames, rate_hz, between)) == [frame / rate_hz for frame in frames]


@given(
    st.sampled_from(list(LISTS.values())), st.integers(0, 300), st.text('<>"/,:.09\n', max_size=4)
)
def test_a_damaged_list_gives_times_in_order_or_an_error(read, text, place, rubbish):
    with suppress(InputError):
        times_s = read(text[:place] + rubbish + text[place + 2 :])
        assert times_s == sorted(set(times_s))
