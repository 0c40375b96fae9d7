"""What phones and recorders write, and libsndfile alone would refuse or misread."""

import struct
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.audio_files import sound
from radiodrum.audio_files.header_repair import RepairedFile
from radiodrum.audio_files.sound import Sound
from radiodrum.errors import InputError
from tests.audio_files.recorders import chunk, encode, format_chunk, wave

RATE, SECONDS = 16_000, 8
T = np.arange(SECONDS * RATE) / RATE
SWEEP = np.float32(np.sin(2 * np.pi * (200 + 40 * T) * T)[:, None] * [0.4, 0.2])
FORMAT, DATA = format_chunk(RATE, 2), chunk(b"data", SWEEP[:1000].tobytes())


def read(path):
    with Sound(path) as opened:
        return np.concatenate([SWEEP[:0, : opened.channels], *opened.blocks()])


@pytest.fixture(scope="module")
def phone(tmp_path_factory):
    """With its index in front, so that a part of it can be read."""
    return encode(tmp_path_factory.mktemp("phone") / "a.m4a", SWEEP, RATE, movflags="faststart")


@pytest.fixture
def without_the_extra(monkeypatch):
    monkeypatch.setattr(sound, "_ffmpeg", lambda: None)


@pytest.mark.parametrize(
    ("name", "codec", "error"),
    [
        ("a.m4a", "aac", 0.03),
        ("a.mov", "aac", 0.03),
        ("lossless.m4a", "alac", 1e-4),
        ("a.mka", "flac", 1e-4),
        ("64 bits.wav", "pcm_s64le", 1e-6),
    ],
)
def test_it_is_read_whole_and_on_time_from_any_place(tmp_path, caplog, name, codec, error):
    with Sound(encode(tmp_path / name, SWEEP, RATE, codec)) as opened:
        assert (opened.sample_rate_hz, opened.seconds) == (RATE, pytest.approx(SECONDS, abs=0.002))
        for start_s in (7, 0, 1.5, 1.25, 6):
            wanted = SWEEP[round(start_s * RATE) :][: RATE // 2]
            assert np.std(opened.between(start_s, start_s + 0.5) - wanted) < error
        assert np.std(np.concatenate(list(opened.blocks())) - SWEEP) < error
    assert not caplog.messages


@pytest.mark.parametrize(("name", "codec"), [("a.aac", "aac"), ("a.webm", "libopus")])
def test_a_file_that_keeps_no_exact_length_is_read_to_its_end(tmp_path, caplog, name, codec):
    with Sound(encode(tmp_path / name, SWEEP, RATE, codec)) as opened:
        samples = np.concatenate(list(opened.blocks()))
        assert len(samples) / opened.sample_rate_hz == pytest.approx(SECONDS, abs=0.2)
    assert samples.std(axis=0) == pytest.approx(SWEEP.std(axis=0), rel=0.1)
    assert not caplog.messages


def test_an_mp3_that_goes_on_after_its_stated_length_is_read_on(tmp_path, caplog, monkeypatch):
    soundfile.write(path := tmp_path / "a.mp3", SWEEP, RATE)
    path.write_bytes(3 * path.read_bytes())
    assert len(read(path)) / RATE == pytest.approx(3 * SECONDS, abs=0.5)
    monkeypatch.setattr(sound, "_ffmpeg", lambda: None)
    assert len(read(path)) / RATE == SECONDS
    assert "only the first 8.00 s" in caplog.messages[-1]


def test_ogg_files_that_were_joined_are_read_on_and_never_hang(tmp_path, caplog, monkeypatch):
    links = [encode(tmp_path / f"{n}.opus", SWEEP[: 4 * RATE], RATE, "libopus") for n in "ab"]
    (path := tmp_path / "both.opus").write_bytes(b"".join(link.read_bytes() for link in links))
    for seconds in (8, 4):
        with Sound(path) as opened:
            assert opened.between(seconds - 0.5, seconds - 0.4).std() > 0.1
            heard = sum(map(len, opened.mono_blocks()))
            assert heard / opened.sample_rate_hz == pytest.approx(seconds, abs=0.05)
        monkeypatch.setattr(sound, "_ffmpeg", lambda: None)
    assert ["only the first 4.00 s" in said for said in caplog.messages] == [True]


def test_a_hole_that_the_decoder_steps_over_is_said(tmp_path, caplog):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (len(T), 1))
    soundfile.write(path := tmp_path / "a.ogg", noise, RATE)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2] + data[len(data) // 2 + 8000 :])
    assert len(read(path)) < len(T) - RATE
    assert "of its 8.00 s could be decoded" in caplog.text


def test_a_damaged_packet_keeps_its_time(tmp_path, phone, caplog):
    data = bytearray(phone.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 2000] = 2000 * b"\xff"
    (tmp_path / "a.m4a").write_bytes(data)
    assert np.std(read(tmp_path / "a.m4a")[-RATE:] - SWEEP[-RATE:]) < 0.02
    assert caplog.text.count("gaps or damaged parts") == 1


def test_one_that_was_cut_short_is_read_up_to_there_if_it_has_its_index(tmp_path, phone, caplog):
    (tmp_path / "a.m4a").write_bytes(phone.read_bytes()[: phone.stat().st_size // 2])
    assert 3 < len(read(tmp_path / "a.m4a")) / RATE < 5
    assert "is cut short" in caplog.text
    late = encode(tmp_path / "b.m4a", SWEEP[:RATE], RATE)
    late.write_bytes(late.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged, or was never finished"):
        Sound(late)


@settings(max_examples=40)
@given(place=st.integers(0, 2500), rubbish=st.binary(min_size=1, max_size=8))
def test_any_damage_gives_samples_or_an_error(tmp_path, phone, place, rubbish):
    data = phone.read_bytes()[:9000]
    (tmp_path / "a.m4a").write_bytes(data[:place] + rubbish + data[place + len(rubbish) :])
    with suppress(InputError), Sound(tmp_path / "a.m4a") as opened:
        assert sum(map(len, opened.blocks())) <= opened.length


def test_a_playlist_cannot_lead_to_another_file(tmp_path, phone):
    (tmp_path / "b.m4a").write_bytes(phone.read_bytes())
    (tmp_path / "a.m4a").write_bytes(b"ffconcat version 1.0\nfile b.m4a\n#\1\n")
    with pytest.raises(InputError, match="not audio that can be read"):
        Sound(tmp_path / "a.m4a")


@pytest.mark.usefixtures("without_the_extra")
def test_without_the_extra_the_message_names_it_and_what_needs_none(phone):
    with pytest.raises(InputError, match=r'Opus or MP3\. m4a.* pip install "\.\[formats\]"'):
        Sound(phone)


SHORT_PEAK = chunk(b"PEAK", struct.pack("<IIfI", 1, 0, 0.5, 9))
LENGTHS = chunk(b"ds64", struct.pack("<QQQI", 8072, 8000, 1000, 0))
HEADERS = {
    "a PEAK chunk for one channel of two": wave(FORMAT, SHORT_PEAK, DATA),
    "and after the samples": wave(FORMAT, DATA, SHORT_PEAK),
    "an odd chunk with no padding": wave(FORMAT, chunk(b"iXML", b"<metadata>\n <data/>"), DATA),
    "a chunk with a wrong size": wave(chunk(b"bext", bytes(602), 10**9), FORMAT, DATA),
    "the format last": wave(DATA, FORMAT),
    "no size at all": wave(FORMAT, DATA, size=0),
    "BW64": wave(LENGTHS, FORMAT, DATA[:4], b"\xff" * 4, DATA[8:], kind=b"BW64", size=2**32 - 1),
}


@pytest.mark.usefixtures("without_the_extra")
@pytest.mark.parametrize("fault", HEADERS)
def test_a_fault_in_a_chunk_that_holds_no_sound_loses_none(tmp_path, caplog, fault):
    (tmp_path / "a.wav").write_bytes(HEADERS[fault])
    np.testing.assert_array_equal(read(tmp_path / "a.wav"), SWEEP[:1000])
    assert not caplog.messages


@pytest.mark.usefixtures("without_the_extra")
@pytest.mark.parametrize("promised", [0, 8000])
def test_such_a_file_may_be_unfinished_too(tmp_path, caplog, promised):
    data = chunk(b"data", SWEEP[:500].tobytes(), promised)
    (tmp_path / "a.wav").write_bytes(wave(FORMAT, SHORT_PEAK, data))
    np.testing.assert_array_equal(read(tmp_path / "a.wav"), SWEEP[:500])
    assert "cut short" in caplog.text


@given(
    data=st.binary(max_size=30),
    cut=st.tuples(st.integers(0, 30), st.integers(0, 30)).map(sorted),
    instead=st.binary(max_size=9),
    at=st.integers(0, 40),
    count=st.integers(0, 40),
)
def test_a_repaired_file_reads_as_its_bytes_would(tmp_path, data, cut, instead, at, count):
    start, end = (min(place, len(data)) for place in cut)
    (tmp_path / "a").write_bytes(data)
    with RepairedFile(tmp_path / "a", start, end, instead) as file:
        file.seek(at)
        assert file.read(count) == (data[:start] + instead + data[end:])[at : at + count]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "is empty"),
        (b"time_s\n1\n", "but text"),
        (b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk\0\0\0\0", "is a MIDI file"),
        (b"PK\3\4" + bytes(99), "is an archive"),
        (wave(format_chunk(RATE, 1, 36, 1), chunk(b"data", bytes(50))), "an encoding that no"),
    ],
)
def test_what_cannot_be_read_is_called_what_it_is(tmp_path, data, reason):
    (tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(InputError, match=reason):
        Sound(tmp_path / "a.wav")
