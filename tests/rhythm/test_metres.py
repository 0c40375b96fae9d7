"""Bars of every length, from a kit, from bare whacks, from pitched notes and from audio."""

import numpy as np
import pytest

from radiodrum.offline.tempo import OnsetFile, follow
from radiodrum.rhythm.audio_front_end import AudioFrontEnd
from radiodrum.settings.metre import Metre, parse_metre
from radiodrum.settings.tempo import Tempo
from tests.rhythm.playing import as_notes, as_stream, as_tones, assert_bars, bars_of, counted

KICK, SNARE, TOM, HAT = 36, 38, 45, 42
GROOVES = {
    "slow 6/8": (58, {KICK: "9.4 ..6", SNARE: "... 9..", HAT: "655 655"}),
    "3/4": (132, {KICK: "9. .. .6", SNARE: ".. 7. ..", HAT: "64 64 64"}),
    "4/4": (104, {KICK: "9. .6 .7 ..", SNARE: ".. 9. .. 9.", HAT: "64 64 64 64"}),
    "5/4": (116, {KICK: "9. .. 7. .. ..", SNARE: ".. 9. .. 9. .7", HAT: "64 64 64 64 64"}),
    "7/4": (124, {KICK: "9. .. .. 8. .6 .. ..", SNARE: ".. .. 9. .. .. 9. ..", HAT: "64"}),
    "9/8": (80, {KICK: "9.. ... 6..", SNARE: "... 8.. ..5", HAT: "655"}),
}


@pytest.mark.parametrize("kind", ["drums", "plain"])
@pytest.mark.parametrize("name", GROOVES)
def test_a_drummers_metre_and_downbeat_are_found_unaided(name, kind):
    bpm, parts = GROOVES[name]
    _, beats = follow([as_stream(bars_of(parts, bpm), kind)], Tempo())
    assert_bars(beats, bpm, len(parts[KICK].split()), after_s=18)


@pytest.mark.parametrize("name", GROOVES)
def test_they_are_found_when_the_playing_begins_on_beat_two(name):
    """In five and in seven only the length is, since any kick might begin the bar."""
    bpm, parts = GROOVES[name]
    _, beats = follow([as_stream(bars_of(parts, bpm, skipped=1))], Tempo())
    if (beats_per_bar := len(parts[KICK].split())) <= 4:
        assert_bars(beats, bpm, beats_per_bar, after_s=18)
    later = beats[-len(counted(beats, bpm, after_s=18)) :]
    assert {beat.beats_per_bar for beat in later} == {beats_per_bar}


SEVEN_EIGHT = {KICK: "9 . . . 7 . .", SNARE: ". . 9 . . . 5", HAT: "6 4 6 4 6 4 4"}


@pytest.mark.parametrize("eighths_bpm", [150, 180])
def test_a_slow_seven_eight_is_counted_in_sevens(eighths_bpm):
    """In eighths, or in quarters across two bars: not in threes of eighths."""
    readings, beats = follow([as_stream(bars_of(SEVEN_EIGHT, eighths_bpm))], Tempo())
    assert min(abs(readings[-1].bpm - bpm) for bpm in (eighths_bpm, eighths_bpm / 2)) < 3
    assert beats[-1].beats_per_bar == 7


def test_seven_eight_that_is_set_is_counted_in_eighths_beyond_the_range():
    _, beats = follow([as_stream(bars_of(SEVEN_EIGHT, 250, 20))], Tempo(metre="7/8"))
    assert_bars(beats, 250, 7, after_s=10)


def test_six_eight_that_is_set_decides_between_twos_and_threes():
    even = as_stream(bars_of({SNARE: "7 5 5 5 5 5"}, 240, 20), "plain")
    for metre, bpm, beats_per_bar in (("6/8", 80, 2), ("3/4", 120, 3)):
        assert_bars(follow([even], Tempo(metre=metre))[1], bpm, beats_per_bar, after_s=10)


@pytest.mark.parametrize("beats_per_bar", [10, 16])
def test_a_set_cycle_may_be_as_long_as_a_talas(beats_per_bar):
    cycle = {TOM: " ".join(["94", *(["64", "53", "64"] * 5)[: beats_per_bar - 1]])}
    stream = as_stream(bars_of(cycle, 110), "plain")
    assert_bars(follow([stream], Tempo(metre=beats_per_bar))[1], 110, beats_per_bar, after_s=15)


@pytest.mark.parametrize(
    "pattern", ["9.4. 6.44 .4..", "9..4 6.4. 64.. 6... 6.44", "9. 64 6. 6. .4 64 6."]
)
def test_the_length_of_a_pattern_of_bare_whacks_is_learned(pattern):
    _, beats = follow([as_stream(bars_of({TOM: pattern}, 100, 40), "plain")], Tempo())
    counted(beats, 100, after_s=25)
    assert {beat.beats_per_bar for beat in beats[-20:]} == {len(pattern.split())}


def accompanied(beats_per_bar, bpm):
    """Even eighths at one loudness, so that only bass, length and harmony show the bar."""
    notes, beat_s = [], 60 / bpm
    for eighth in range(3, round(2 * 30 / beat_s)):
        (bar, within), time_s = divmod(eighth, 2 * beats_per_bar), 1 + eighth * beat_s / 2
        root = (48, 53, 50, 55)[bar % 4]
        if within == 0:
            notes.append((time_s, 0.95 * beats_per_bar * beat_s, root - 12, 70))
        else:
            step = (12, 19, 16)[within % 2 * (1 + within // 2 % 2)]
            notes.append((time_s, (0.45 if within % 2 else 0.9) * beat_s, root + step, 70))
    return notes


@pytest.mark.parametrize("beats_per_bar", [2, 3, 4])
def test_bass_length_and_harmony_show_a_pianists_bar(beats_per_bar):
    """A bar of four may as well be counted in two."""
    _, beats = follow([as_notes(accompanied(beats_per_bar, 108))], Tempo())
    ones, bars_a_minute = [beat for beat in beats if beat.beat_in_bar == 1], 108 / beats_per_bar
    assert len(counted(ones, bars_a_minute, after_s=15)) >= 14 * bars_a_minute // 60


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_they_show_it_in_audio_too(beats_per_bar):
    front_end, sound = (
        AudioFrontEnd("flux", 16_000),
        as_tones(accompanied(beats_per_bar, 108), 30, 16_000),
    )
    heard = [each for block in np.array_split(sound, 300) for each in front_end.feed(block)]
    _, beats = follow([OnsetFile("", "audio", heard, 30)], Tempo())
    assert_bars(beats, 108, beats_per_bar, after_s=15)


@pytest.mark.parametrize(
    ("written", "metre"),
    [
        ("Auto", Metre()),
        (16, Metre(16)),
        ("6/8", Metre(2, True, 1.5)),
        ("7 / 8", Metre(7, False, 0.5)),
    ],
)
def test_a_metre_is_read_as_a_musician_writes_it(written, metre):
    assert parse_metre(written) == metre


@pytest.mark.parametrize("written", [1, 33, -4, "4/3", "waltz", "", "4/4/4"])
def test_what_is_no_metre_is_refused(written):
    with pytest.raises(ValueError, match="is not a metre"):
        parse_metre(written)
