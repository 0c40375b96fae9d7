"""Onsets from audio, sensors and MIDI."""

import numpy as np
import pytest

from radiodrum.rhythm.audio_front_end import DETECTORS
from radiodrum.rhythm.onsets import Release, note_onset
from radiodrum.rhythm.streams import Streams
from radiodrum.settings.load import load_settings
from radiodrum.settings.tempo import Stream
from tests.processes import ROOT
from tests.rhythm.playing import as_sound

HITS = [(0.3 + 0.25 * n, (36, 38)[n % 2], 110) for n in range(10)]


@pytest.mark.parametrize("rate_hz", [16_000, 44_100, 96_000])
@pytest.mark.parametrize("name", DETECTORS)
def test_each_hit_is_found_once_whatever_the_rate_level_and_block_size(name, rate_hz):
    sound = as_sound(HITS, 3, rate_hz)
    whole, detector = DETECTORS[name](rate_hz).feed(sound), DETECTORS[name](rate_hz)
    quiet = [found for block in np.array_split(0.1 * sound, 311) for found in detector.feed(block)]
    for found in (whole, quiet):
        assert [onset.time_s for _, onset in found] == pytest.approx([h[0] for h in HITS], abs=0.02)
        assert all(0 <= known_s - onset.time_s < 0.05 for known_s, onset in found)


@pytest.mark.parametrize("name", DETECTORS)
def test_silence_and_what_is_not_a_number_have_no_onsets(name):
    assert DETECTORS[name](44_100).feed(np.repeat([0, np.nan, 0], 20_000)) == []


def streams_of(name):
    return Streams(load_settings(ROOT / f"config/{name}.toml").tempo.streams)


def times(heard, stream):
    return [onset.time_s for index, onset in heard if index == stream]


def test_a_kiom_fires_on_the_magnitude_of_any_axis():
    streams = streams_of("tabla")
    moves = [
        (0.0, 1, 64),
        (0.1, 2, 66),
        (0.5, 2, 20),
        (0.52, 3, 100),
        (0.7, 2, 64),
        (0.7, 3, 64),
        (1.0, 1, 90),
    ]
    assert times([h for t, cc, value in moves for h in streams.midi((0xB0, cc, value), t)], 1) == [
        0.5,
        1.0,
    ]


def test_the_thumb_fires_both_ways_and_a_fret_ignores_its_noise():
    streams, values = streams_of("esitar"), [10, 11, 60, 61, 10, 9, 14]
    heard = [
        h
        for n, v in enumerate(values)
        for cc in (20, 21)
        for h in streams.midi((0xB3, cc, v), n / 4)
    ]
    assert (times(heard, 2), times(heard, 3)) == ([0.5, 1.0], [0.5, 1.0, 1.5])


def test_the_wisps_threshold_follows_its_last_onset_and_decays():
    streams, angle, heard = streams_of("esitar"), 10, []
    for time_s, step in ((0, 0), (1, 20), (1.5, 8), (2, 15), (2.5, 6), (9, 6)):
        heard += streams.osc("/wisp", [angle := angle + step, 0, 0], time_s)
    assert times(heard, 1) == [1, 2, 9]


def test_notes_are_drums_on_channel_10_and_other_messages_are_ignored():
    streams = Streams([Stream("notes", channel=10), Stream("notes")])
    assert [(o.levels[1], o.pitches) for _, o in streams.midi((0x99, 38, 100), 0)] == [
        (100, ())
    ] * 2
    assert [h for m in ((0x99, 38, 0), (0xF8,), (0x89, 38, 64)) for h in streams.midi(m, 0)] == []


def test_pitched_notes_keep_their_pitch_and_their_end():
    streams = Streams([Stream("notes"), Stream("notes", channel=10, drums=False)])
    assert list(streams.midi((0x90, 60, 80), 1)) == [(0, note_onset(1, 60, 80))]
    for ending in ((0x80, 60, 64), (0x90, 60, 0)):
        assert list(streams.midi(ending, 2)) == [(0, Release(2, 60))]
    assert dict(streams.midi((0x99, 60, 80), 3))[1].pitches == (60,)
