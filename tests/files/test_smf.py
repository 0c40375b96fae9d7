"""Files are built from the standard's own bytes, and checked against mido where it can read."""

import io
import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.files.midi import read_notes, write_midi
from radiodrum.files.smf import META, read_midi

END = "00 ff2f00"
FIRST, SECOND = "00 903c40 60 803c00", "60 903e40 60 803e00"  # at 0 and at 2 quarter notes


def chunk(kind, text):
    return kind + len(bytes.fromhex(text)).to_bytes(4) + bytes.fromhex(text)


def file_of(*tracks, layout=1, division=96, between=b""):
    header = chunk(b"MThd", struct.pack(">HHh", layout, len(tracks), division).hex())
    return header + between + b"".join(chunk(b"MTrk", track) for track in tracks)


PLAIN = file_of(FIRST + SECOND + END)
ALLOWED = {
    "an unknown chunk": file_of(FIRST + SECOND + END, between=chunk(b"XFIH", "0102")),
    "an unknown meta event keeps its time": file_of(FIRST + "30 ff0802 4142 30 903e40" + END),
    "a key of eight sharps": file_of("00 ff5902 0800" + FIRST + SECOND + END),
    "running status over other events": file_of("00 903c40 60 f00201f7 30 ff0100 30 3e40" + END),
    "a cable's own messages": file_of(FIRST + "10 f8 20 f20102 30 903e40" + END),
    "bytes after the end": file_of(FIRST + SECOND + END + "00 904040"),
    "no end": file_of(FIRST + SECOND),
    "a RIFF wrapper": b"RIFF" + bytes(4) + b"RMIDdata" + bytes(4) + PLAIN + b"\0",
    "SMPTE time, which no tempo changes": file_of(
        "00 ff5103 030000" + FIRST + SECOND + END, division=-24 * 256 + 8
    ),
    "one piece after another": file_of(FIRST + END, SECOND + END, layout=2),
    "a tempo in another track": file_of(
        "00 ff5103 03d090 60 ff5103 0b71b0" + END, FIRST + SECOND + END
    ),
}


@pytest.mark.parametrize("name", ALLOWED)
def test_the_second_note_is_at_one_second_and_nothing_is_said(tmp_path, caplog, name):
    (tmp_path / "a.mid").write_bytes(ALLOWED[name])
    notes = [(note.time_s, note.note) for note in read_notes(tmp_path / "a.mid")]
    assert (notes, caplog.messages) == ([(0, 60), (pytest.approx(1), 62)], [])


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "does not begin as one"),
        (b"RIFF....WAVE", "not begin"),
        (file_of(division=0), "ticks"),
    ],
)
def test_what_is_no_midi_file_is_refused(tmp_path, data, reason):
    (tmp_path / "a.mid").write_bytes(data)
    with pytest.raises(InputError, match=reason):
        read_midi(tmp_path / "a.mid")


BYTE, DELTA = st.integers(0, 127), st.integers(0, 50) | st.integers(0, 3_000_000)
EVENTS = st.one_of(
    st.builds(mido.Message, st.just("note_on"), note=BYTE, velocity=BYTE, time=DELTA),
    st.builds(mido.Message, st.just("program_change"), program=BYTE, time=DELTA),
    st.builds(mido.Message, st.just("sysex"), data=st.lists(BYTE, max_size=3), time=DELTA),
    st.builds(mido.MetaMessage, st.just("set_tempo"), tempo=st.integers(1, 2**24 - 1), time=DELTA),
)


@given(st.lists(st.lists(EVENTS, max_size=8), min_size=1, max_size=3), st.integers(1, 960))
def test_it_agrees_with_mido(tmp_path, tracks, ticks):
    song, data = mido.MidiFile(ticks_per_beat=ticks, tracks=tracks), io.BytesIO()
    song.save(file=data)
    (tmp_path / "a.mid").write_bytes(data.getvalue())
    time_s, expected = 0.0, []
    for message in song:
        time_s += message.time
        if not message.is_meta and message.type != "sysex":
            expected.append((pytest.approx(time_s), tuple(message.bytes())))
    events = read_midi(tmp_path / "a.mid").events
    assert [(e.time_s, e.message) for e in events if e.message[0] != META] == expected


def test_what_is_written_keeps_its_times_for_a_day(tmp_path):
    times_s = [0.0001, 1.2345, 80_000.5]
    write_midi(tmp_path / "a.mid", ["Flöte", "笛"], [(t, 1, (0x90, 60, 1)) for t in times_s])
    assert [n.time_s for n in read_notes(tmp_path / "a.mid")] == pytest.approx(times_s, abs=3e-5)
    assert mido.MidiFile(tmp_path / "a.mid", charset="utf-8").tracks[1].name == "笛"
