"""Recordings as a full disk, a broken copy or a crash leaves them."""

from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.audio_files.header_repair import RepairedFile
from radiodrum.audio_files.sound import Sound
from radiodrum.errors import InputError, RadiodrumError

KINDS = ["wav", "rf64", "w64", "au", "aiff", "caf", "flac"]
RATE, NOISE = 48_000, np.random.default_rng(0).uniform(-1, 1, (100_001, 1))
MOST_LOST = 2**13 + 2**12  # a block, and a FLAC frame


def read(path):
    with Sound(path) as sound:
        kept = np.concatenate([NOISE[:0], *sound.blocks()])
    np.testing.assert_allclose(kept, NOISE[: len(kept)], atol=1e-6)
    assert sound.seconds == len(kept) / RATE
    return kept


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10)
@given(share=st.floats(0.2, 0.95))
def test_audio_that_was_cut_short_is_read_as_far_as_it_goes_with_a_warning(
    tmp_path, caplog, kind, share
):
    soundfile.write(path := tmp_path / f"a.{kind}", NOISE, RATE, "PCM_24")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    caplog.clear()
    assert len(read(path)) > share * len(NOISE) - MOST_LOST
    assert caplog.text.count("cut short") == 1


@pytest.mark.parametrize(
    ("kind", "endian"), [("wav", "BIG"), ("au", "LITTLE"), ("ogg", "FILE"), ("mp3", "FILE")]
)
def test_the_other_byte_order_and_lossy_files_get_the_warning_too(tmp_path, caplog, kind, endian):
    soundfile.write(path := tmp_path / f"a.{kind}", NOISE / 4, RATE, endian=endian)
    Sound(path).close()
    assert not caplog.text
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with Sound(path) as sound:
        assert 0.8 < sum(map(len, sound.blocks())) / RATE == sound.seconds < 1.5
    assert caplog.text.count("cut short") == 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("counted", [0, 30_000])
def test_what_a_recorder_wrote_after_its_last_header_is_read_too(tmp_path, caplog, kind, counted):
    growing, crashed = tmp_path / f"a.{kind}", tmp_path / f"b.{kind}"
    with soundfile.SoundFile(growing, "w", RATE, 1, "PCM_24") as recorder:
        recorder.write(NOISE[:counted])
        soundfile._snd.sf_command(recorder._file, 0x1060, soundfile._ffi.NULL, 0)  # the header now
        recorder.write(NOISE[counted:])
        crashed.write_bytes(left := growing.read_bytes())
    assert len(read(crashed)) > len(NOISE) - MOST_LOST
    assert caplog.text.count("cut short") == 1
    assert crashed.read_bytes() == left


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interruption_is_not_taken_for_the_end_of_a_cut_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    soundfile.write(path := tmp_path / "a.wav", NOISE, RATE, "PCM_24")
    path.write_bytes(path.read_bytes()[:200_000])
    with Sound(path) as sound:
        monkeypatch.setattr(RepairedFile, "readinto", interrupt)
        with pytest.raises(RadiodrumError, match="was interrupted"):
            list(sound.blocks())


@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_file_gets_no_warning(tmp_path, caplog, kind):
    soundfile.write(path := tmp_path / f"a.{kind}", NOISE, RATE, "PCM_24")
    assert len(read(path)) == len(NOISE)
    assert not caplog.text


@pytest.mark.parametrize("after", [b"JUNK\0\x10\0\0" + bytes(4096), b"ID3\4" + bytes(9000), b"\0"])
def test_a_chunk_a_tag_or_padding_after_the_samples_is_not_sound(tmp_path, caplog, after):
    soundfile.write(path := tmp_path / "a.wav", NOISE, RATE, "PCM_24")
    path.write_bytes(path.read_bytes() + after)
    assert len(read(path)) == len(NOISE)
    assert not caplog.text


@pytest.mark.parametrize("kind", KINDS)
@given(place=st.integers(0, 120), rubbish=st.binary(max_size=8), length=st.integers(0, 9000))
def test_a_damaged_header_gives_no_more_than_the_file_holds_or_an_error(
    tmp_path, kind, place, rubbish, length
):
    soundfile.write(path := tmp_path / f"a.{kind}", NOISE[:1500], RATE, "PCM_24")
    data = path.read_bytes()
    path.write_bytes((data[:place] + rubbish + data[place + len(rubbish) :])[:length])
    most = 8 * length  # the damage may name a codec that packs several samples in a byte
    with suppress(InputError), Sound(path) as sound:
        assert sum(map(len, sound.blocks())) <= most
        assert sound.seconds * sound.sample_rate_hz <= most


def test_an_au_file_whose_samples_are_said_to_begin_in_its_header_is_read(tmp_path):
    soundfile.write(path := tmp_path / "a.au", NOISE, RATE, "PCM_24")
    data = path.read_bytes()
    path.write_bytes(data[:4] + bytes(4) + data[8 : 24 + 3 * 1000])
    assert len(read(path)) == 1000


def test_an_open_sound_knows_when_its_file_has_been_replaced(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", NOISE, RATE)
    with Sound(path) as sound:
        assert (sound.is_unchanged(path), sound.is_unchanged(tmp_path / "b.wav")) == (True, False)
        soundfile.write(path, NOISE[:9], RATE)
        assert not sound.is_unchanged(path)
