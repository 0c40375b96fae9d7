"""Small files that would hold up the MIDI process, or fill a disk."""

import struct

import pytest

from radiodrum.errors import InputError
from radiodrum.midi_files.notes import read_notes
from radiodrum.offline.simulate import stage
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.load import load_settings
from tests.score.playing import conductor_of, note, score_of

NOTE = bytes.fromhex("00 903c40 60 803c00")
FAR_NOTE = bytes.fromhex("ffffff7f 903c40 01 803c00")


def written(folder, events, tracks=1, division=96):
    track = struct.pack(">4sI", b"MTrk", len(events)) + events
    path = folder / "a.mid"
    path.write_bytes(struct.pack(">4sIHHH", b"MThd", 6, 1, tracks, division) + track * tracks)
    return path


def keys_held(count):
    """Each is struck twice, which makes it no more keys."""
    return b"".join(bytes([1, 0x90 + n // 128, n % 128, 64]) * 2 for n in range(count))


def full_beat(count):
    """In the second bar, and spread over most of a beat. One early stroke would play them all."""
    return (
        NOTE
        + b"\x82\x20\xd0\1"
        + bytes(byte for n in range(1, count) for byte in (n % 1000 == 0, 1))
        + b"\x83\0"
        + NOTE[1:]
    )


def unended(count):
    """A drum's hits, which all get their note-offs two beats after the last."""
    return b"\x10\x99\x24\x40" * count + b"\x81\x40\xd0\1"


def parameters(count):
    """The two choosers and data entry are three more settings."""
    each = (bytes([1, 0xB0, 99, n // 128, 0, 98, n % 128, 0, 6, 1]) for n in range(count - 3))
    return NOTE + b"".join(each)


@pytest.mark.parametrize(
    ("events_of", "limit", "what"),
    [
        (keys_held, 512, "different notes sounding at once"),
        (full_beat, 50_000, "messages within a beat, .* bar 2,"),
        (lambda count: unended(count - 1), 50_000, "messages within a beat, .* notes end"),
        (parameters, 10_000, "different controllers and parameters"),
    ],
)
def test_a_score_may_reach_a_limit_and_is_refused_beyond_it(tmp_path, events_of, limit, what):
    settings = Conductor(score=str(written(tmp_path, events_of(limit))))
    assert read_score(settings).parts
    written(tmp_path, events_of(limit + 1))
    with pytest.raises(InputError, match=f"over {limit} {what}"):
        read_score(settings)


def test_each_track_of_an_orchestra_may_set_every_controller_at_the_start(tmp_path):
    dump = b"".join(bytes([0, 0xB0, number, 0]) for number in range(120))
    score = read_score(Conductor(score=str(written(tmp_path, dump + NOTE, tracks=200))))
    assert len(score.events) == 200 * 122


def test_a_file_may_have_ten_thousand_tracks(tmp_path):
    assert len(read_notes(written(tmp_path, NOTE, 10_000))) == 10_000
    with pytest.raises(InputError, match="over 10000 tracks"):
        read_notes(written(tmp_path, NOTE, 10_001))


def test_a_note_that_is_days_away_is_not_simulated_up_to(tmp_path):
    path = written(tmp_path, NOTE + FAR_NOTE)
    with pytest.raises(InputError, match="over 24 hours"):
        stage(load_settings(None), "", path, None, 0, "ideal")


def test_notes_that_never_end_take_one_voice_for_their_key():
    hits = [note(n / 100, 1, 36)[0] for n in range(90)]
    performer = conductor_of(score_of(hits + note(4, 1, 60))).performer
    played = performer.stroke(0) + performer.poll(0.5)
    assert sum(sent.message[0] == 0x90 for sent in played) == 90
    assert [len(voices) for voices in performer.output.voices.sounding.values()] == [1]
