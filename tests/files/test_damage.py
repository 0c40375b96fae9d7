"""Whatever is typed or damaged is either understood or refused in words."""

import io
from contextlib import suppress

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.files.midi import read_notes
from radiodrum.files.sound import Sound
from radiodrum.settings.address import split_address
from radiodrum.settings.mapping import note_number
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


@pytest.mark.parametrize("kind", ["wav", "au", "aiff", "flac"])
@settings(max_examples=10)
@given(share=st.floats(0.2, 0.95))
def test_audio_that_was_cut_short_is_read_as_far_as_it_goes_with_a_warning(
    tmp_path, caplog, kind, share
):
    path, noise = tmp_path / f"a.{kind}", np.random.default_rng(0).uniform(-1, 1, (100_000, 1))
    soundfile.write(path, noise, 48_000, "PCM_24")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    caplog.clear()
    with Sound(path) as sound:
        kept = np.concatenate([noise[:0], *sound.blocks()])
    assert len(kept) > share * len(noise) - 2**13 - 2**12  # a block, and a FLAC frame
    np.testing.assert_allclose(kept, noise[: len(kept)], atol=1e-6)
    assert "cut short" in caplog.text
