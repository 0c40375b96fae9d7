"""Whatever is typed or damaged is either understood or refused in words."""

import io
from contextlib import suppress

import mido
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.midi_files.notes import read_notes
from radiodrum.settings.address import split_address
from radiodrum.settings.notes import note_number
from radiodrum.settings.tempo import score_ticks


@given(st.text("abcCG#-019/.:[]e_ ٣²", max_size=8))
def test_a_note_an_address_or_a_score_difference_is_in_range_or_refused(text):
    with suppress(ValueError):
        assert 0 <= note_number(text) <= 127
    with suppress(ValueError):
        assert 1 <= split_address(text)[1] <= 65_535
    with suppress(ValueError):
        assert 1 <= score_ticks(text) <= 48


@given(st.integers(0, 59), st.binary(max_size=6))
def test_a_damaged_midi_file_gives_ordered_notes_or_an_error(tmp_path, place, rubbish):
    song, data = mido.MidiFile(), io.BytesIO()
    song.add_track().extend(mido.Message("note_on", note=n, time=100) for n in range(12))
    song.save(file=data)
    (tmp_path / "a.mid").write_bytes(
        data.getvalue()[:place] + rubbish + data.getvalue()[place + 1 :]
    )
    with suppress(InputError):
        times_s = [note.time_s for note in read_notes(tmp_path / "a.mid")]
        assert times_s == sorted(times_s)


def test_a_midi_file_cut_anywhere_gives_the_notes_before_the_cut(tmp_path, caplog):
    song, data, counts = mido.MidiFile(), io.BytesIO(), []
    for _ in range(2):
        song.add_track().extend(mido.Message("note_on", note=n, time=200) for n in range(6))
    song.save(file=data)
    for end in range(27, len(data.getvalue())):
        (tmp_path / "a.mid").write_bytes(data.getvalue()[:end])
        counts.append(len(read_notes(tmp_path / "a.mid")))
    assert counts == sorted(counts)
    assert set(counts) == set(range(1, 13))
    assert len(caplog.messages) == len(counts)
