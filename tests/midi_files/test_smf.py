"""Files are built from the standard's own bytes, and checked against mido where it can read."""

import gzip
import io
import math
import struct
import time
import zipfile
from contextlib import suppress

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.errors import InputError
from radiodrum.midi_files.notes import read_notes, write_midi
from radiodrum.midi_files.smf import meta_text, read_midi
from radiodrum.midi_files.tracks import META
from radiodrum.midi_files.wrappers import is_midi
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor

END = "00 ff2f00"
FIRST, SECOND = "00 903c40 60 803c00", "60 903e40 60 803e00"  # at 0 and at 2 quarter notes


def chunk(kind, text, size=None):
    body = bytes.fromhex(text)
    return kind + (len(body) if size is None else size).to_bytes(4) + body


def track(text, size=None):
    return chunk(b"MTrk", text, size)


def header(tracks, layout=1, division=96, more="", size=None):
    return chunk(b"MThd", struct.pack(">HHh", layout, tracks, division).hex() + more, size)


def file_of(*tracks, layout=1, division=96, between=b""):
    return header(len(tracks), layout, division) + between + b"".join(map(track, tracks))


def riff(*chunks, form=b"RMID"):
    body = b"".join(
        kind + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)
        for kind, data in chunks
    )
    return b"RIFF" + (len(body) + 4).to_bytes(4, "little") + form + body


def macbinary(data, resources=b""):
    sizes = len(data).to_bytes(4) + len(resources).to_bytes(4)
    head = (b"\0\4song".ljust(65, b"\0") + b"Midi").ljust(83, b"\0") + sizes
    return head.ljust(128, b"\0") + data + bytes(-len(data) % 128) + resources


def id3(data, padding=20):
    return b"ID3\3\0\0\0\0" + bytes(divmod(padding, 128)) + bytes(padding) + data


def zipped(name, data):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr(name, data)
    return archive.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "a.mid").write_bytes(data)
        return tmp_path / "a.mid"

    return save


LATE = "8140 903e40 60 803e00"  # the second note, in a track of its own
ONE, TWO = track(FIRST + END), track(LATE + END)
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
    "a piece of type 2 has its own tempo": file_of(
        "00 ff5103 0f4240" + FIRST + END, "00 903e40" + END, layout=2
    ),
    "two tracks in type 0": file_of(FIRST + END, LATE + END, layout=0),
    "more tracks than announced": header(1) + ONE + TWO,
    "none announced": header(0) + ONE + TWO,
    "an empty track": header(3) + ONE + track("") + TWO,
    "a long header": header(2, more=b"MTrk\0\0".hex()) + ONE + TWO,
    "a header that only says it is long": header(2, size=9) + ONE + TWO,
    "a header of no length": header(2, size=0) + ONE + TWO,
    "a header's length backwards": header(2, size=6 << 24) + ONE + TWO,
    "no end in the first track": file_of(FIRST, LATE + END),
    "no end, and padding": header(2) + track(FIRST) + b"\x1a" * 3 + track(LATE) + b"\x1a" * 90,
    "no end, and an unknown chunk": header(2) + track(FIRST) + chunk(b"XFKM", "00904040") + TWO,
    "an unknown chunk, and padding": file_of(FIRST + SECOND) + chunk(b"XFKM", "9040") + bytes(9),
    "an end with data": file_of(FIRST + "00 ff2f01 00", LATE + END),
    "rubbish between and after": header(2) + b"\0" + ONE + b"junk\0\0\0\x09" + TWO + b"\x90 bye",
    "a track inside an unknown chunk": file_of(
        FIRST + SECOND + END, between=chunk(b"Junk", TWO.hex())
    ),
    "a track inside a text": file_of(FIRST + f"00 ff01{len(TWO):02x}" + TWO.hex() + SECOND + END),
    "controllers that spell MTrk": file_of(FIRST + "00 b00101 4d5472 6b5400" + END, LATE + END),
    "MacBinary, with a copy as a resource": macbinary(PLAIN, PLAIN),
    "an ID3 tag": id3(PLAIN),
    "a tag at the end": PLAIN + b"TAGSong".ljust(128, b"\0"),
    "RMID among other chunks": riff(
        (b"DISP", b"\1\0\0\0MThd\0"),
        (b"data", PLAIN + b"\0"),
        (b"LIST", b"INFOINAM\2\0\0\0a\0"),
        (b"RIFF", b"DLS " + TWO),
    ),
    "a tempo of 0": file_of("00 ff5103 000000" + FIRST + SECOND + END),
    "tempos too short": file_of("00 ff5100 00 ff5102 07a1" + FIRST + SECOND + END),
    "a tempo with more after it": file_of("00 ff5105 0f4240 0102" + FIRST + "00 903e40" + END),
    "a tempo of 32 bits": file_of("00 ff5104 000f4240" + FIRST + "00 903e40" + END),
    "signatures of any length": file_of(
        "00 ff5800 00 ff580103 00 ff58020000 00 ff5806 04ff18080000 00 ff5900 00 ff5903 000000"
        + FIRST
        + SECOND
        + END
    ),
    "system exclusive in packets": file_of(FIRST + "20 f0024312 20 f7020102 20 f701f7 00 903e40"),
    "an escaped clock": file_of(FIRST + "30 f701f8 30 903e40" + END),
    "an escaped note": file_of(FIRST + "60 f705 c001 903e40" + END),
    "every system message": file_of(
        FIRST + "10 f17f 10 f37f 10 f4 10 f5 10 f6 00 f9 00 fa 00 fb 00 fc 00 fd 10 fe 00 903e40"
    ),
    "a velocity over 127": file_of("00 903cff 00 b00780 00 c0ff 8140 903e80" + END),
    "padded quantities": file_of(FIRST + "80808080 30 ff01 8080808001 41 8030 903e40" + END),
    "a step back in time": file_of(FIRST + "61 b00100 8fffffff7f 903e40" + END),
}
DAMAGED = {
    "fewer tracks than announced": header(3) + ONE + TWO,
    "data with no status": file_of("00 4040" + END, FIRST + SECOND + END),
    "a text longer than its track": file_of(FIRST + "00 ff017f 41" + END, LATE + END),
    "a text that swallows the end": file_of(FIRST + "00 ff0105 41" + END, LATE + END),
    "an endless quantity": file_of(FIRST + "ffffffffff7f 904040" + END, LATE + END),
    "a track cut within an event": header(2) + track(FIRST + "00 90", 40) + TWO,
    "a track cut between events": header(2) + track(FIRST, 8 + len(TWO)) + TWO,
    "notes after an early end": file_of(FIRST + END + "00 904040" + END, LATE + END),
    "a track without its name": header(2) + ONE + bytes(4) + ONE[4:] + TWO,
    "no end, and a signature": header(2) + ONE + track(LATE) + b"Made by me!!",
    "no end, and too short a length": header(2) + track(FIRST, 4) + track(LATE, 0),
    "two files joined": PLAIN + PLAIN,
}


def starts(path):
    return [(pytest.approx(note.time_s), note.note) for note in read_notes(path)]


@pytest.mark.parametrize("name", ALLOWED)
def test_the_second_note_is_at_one_second_and_nothing_is_said(saved, caplog, name):
    path = saved(ALLOWED[name])
    assert (starts(path), caplog.messages) == ([(0, 60), (1, 62)], [])
    assert sum(e.message[0] == 0x90 for e in read_score(Conductor(score=str(path))).events) == 2
    assert is_midi(ALLOWED[name])


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_warned_of_and_costs_no_other_note(saved, caplog, name):
    assert (starts(saved(DAMAGED[name])), len(caplog.messages)) == ([(0, 60), (1, 62)], 1)


def test_a_track_may_state_any_length(saved, caplog):
    for size in [*range(50), 2**31 - 1, 12 << 24, 2**32 - 1]:
        for tracks in (track(FIRST + END, size) + TWO, ONE + track(LATE + END, size)):
            assert starts(saved(header(2) + tracks)) == [(0, 60), (1, 62)], size
    assert caplog.messages == []


def test_a_note_number_over_127_is_warned_of(saved, caplog):
    assert starts(saved(file_of("00 90f040" + END))) == [(0, 127)]
    assert "damaged" in caplog.text


@pytest.mark.parametrize(("code", "frames_per_s"), [(24, 24), (25, 25), (29, 29.97003), (30, 30)])
def test_smpte_time_counts_frames_whatever_the_tempo(saved, code, frames_per_s):
    events = "00 ff5103 030000 64 ff5103 100000 64 903c40" + END
    assert starts(saved(file_of(events, division=-code * 256 + 200))) == [(1 / frames_per_s, 60)]


ON, OFF = "60 903c40", "60 803c00"  # each half a second after the last event


@pytest.mark.parametrize(
    ("tracks", "spans_s"),
    [
        ([ON + ON + OFF + OFF], [(0.5, 1.5), (1, 2)]),
        ([ON + ON + "00 803c00" + OFF], [(0.5, 1), (1, 1.5)]),
        ([ON + "8220 803c00", "8140 903c40" + OFF], [(0.5, 2), (1, 1.5)]),
        ([ON, "8140 803c00"], [(0.5, 1)]),
        ([ON + ON], [(0.5, 1), (1, math.inf)]),
        ([OFF + ON + OFF], [(1, 1.5)]),
    ],
    ids=["overlap", "on before off", "unison", "off in another track", "no offs", "a stray off"],
)
def test_notes_of_one_pitch_keep_their_own_ends(saved, tracks, spans_s):
    assert [(note.time_s, note.end_s) for note in read_notes(saved(file_of(*tracks)))] == spans_s


def test_a_text_is_read_in_the_encoding_that_makes_sense_of_it():
    western = ["Flöte", "Bläser", "Météo", "Bob\u2019s", "l\u2019étude", "© Ça", "ÉTÉ", "Größe"]
    japanese = ["ピアノ", "笛", "Aメロ", "ﾋﾟｱﾉ 1", "主旋律 (Lead)"]
    for encoding, texts in (
        ("cp1252", western),
        ("cp932", japanese),
        ("utf-8", western + japanese),
    ):
        assert [meta_text(text.encode(encoding)) for text in texts] == texts


REFUSED = {  # each reason's file, and whether the MIDI reader is the one to give it
    "it is empty": (b"", False),
    "does not begin as one": (b"MThd and MTrk are the chunks of a MIDI file\n", False),
    "a recording": (riff((b"midi", PLAIN), form=b"WAVE"), False),
    "has sound but no notes": (id3(b"\xff\xfb\x90\0"), False),
    "a bank of sounds": (riff(form=b"sfbk"), False),
    "a web page": (b"<!DOCTYPE html><title>Not found", False),
    "a notation program": (b'<?xml version="1.0"?><score-partwise>', False),
    "system exclusive dump": (b"\xf0\x43\0\xf7", False),
    "Unpack it": (zipped("a.csv", "1,2"), False),
    "with gzip": (gzip.compress(b"1,2"), False),
    "a zip archive": (zipped("songs/A.MID", PLAIN), True),
    "compressed with gzip": (gzip.compress(PLAIN), True),
    "a MIDI 2.0 clip": (b"SMF2CLIP\0\x30\0\x60", True),
    "XMI": (b"FORM\0\0\0\x0eXDIRINFO", True),
    "cut short": (PLAIN[:13], True),
    "damaged in its header": (riff((b"data", b"")), True),
    "ticks have no length": (file_of(division=0), True),
    "its ticks": (file_of(division=-25 * 256), True),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_is_no_midi_file_is_refused(saved, reason):
    data, is_ours = REFUSED[reason]
    with pytest.raises(InputError, match=f"can be read: .*{reason}"):
        read_midi(saved(data))
    assert is_midi(data) == is_ours


def test_the_time_to_read_grows_only_as_the_file_does(saved):
    def seconds(unit, times):
        path, began_s = saved(header(1) + unit * times), time.process_time()
        read_midi(path)
        return time.process_time() - began_s

    padding = bytes(200)  # so that a scan to the file's end would outweigh all else
    for unit in (track("00 ff01 ffff7f", 2**32 - 1), track(END, 1), b"Junk\0\xff\xff\xff"):
        assert seconds(unit + padding, 3000) < 30 * seconds(unit + padding, 300) + 0.02


def quantity(value, width):
    groups = [value >> shift & 0x7F for shift in range(7 * width - 7, -1, -7)]
    return bytes([*(0x80 | group for group in groups[:-1]), groups[-1]])


def decorated_track(random, notes):
    """Of the notes' ticks, channels and numbers, among events that must change nothing."""
    timed = [(tick, bytes([0x90 + channel, note, 64])) for tick, channel, note in notes]
    for _ in range(random.randrange(6)):
        content = random.choice([random.randbytes(random.randrange(9)), b"MTrk or MThd"])
        counted = quantity(len(content), random.randint(1, 5)) + content
        meta = bytes([META, random.choice([0, 1, 5, 8, 0x21, 0x54, 0x58, 0x59, 0x60, 0x7F])])
        others = b"\xf7\1\xf7", b"\xf2\1\2", b"\xf8", b"\xc3\5", b"\xb0\7\xff"
        event = random.choice([meta + counted, meta + counted, b"\xf0" + counted, *others])
        timed.append((random.randrange(2000), event))
    body, last_tick, running = b"", 0, None
    for tick, event in sorted(timed):
        is_implied = event[0] == running and random.random() < 0.7
        width = random.randint(1 + (tick - last_tick > 127), 5)
        body += quantity(tick - last_tick, width) + event[is_implied:]
        last_tick, running = tick, event[0] if event[0] < 0xF0 else running
    after = [b"", b"\0", b"\x1a" * 7, chunk(b"XFIH", random.randbytes(5).hex())]
    if random.random() < 0.2:
        return track(body.hex()) + random.choice(after)
    size = random.choice([None, None, 0, 2**32 - 1, random.randrange(2 * len(body) + 9)])
    return track(body.hex() + END, size) + random.choice([*after, random.randbytes(9)])


NOTES = st.lists(
    st.tuples(st.integers(0, 2000), st.integers(0, 1), st.integers(0, 127)), min_size=1, max_size=6
)


@settings(max_examples=60)
@given(st.lists(NOTES, min_size=1, max_size=3), st.randoms(use_true_random=True))
def test_no_decoration_or_harmless_fault_moves_a_note(saved, caplog, tracks, random):
    division, micros = random.randint(1, 960), random.randrange(1, 2**24)
    data = header(random.randint(0, len(tracks) + 1), 1, division, "00" * random.randrange(4))
    data += track(f"00 ff5103 {micros:06x}" + END)
    data += b"".join(decorated_track(random, notes) for notes in tracks)
    info = b"LIST", b"INFO" + random.randbytes(3)
    data = random.choice([data, id3(data), macbinary(data), riff(info, (b"data", data), info)])
    found = sorted((note.time_s, note.channel - 1, note.note) for note in read_notes(saved(data)))
    assert found == [
        (pytest.approx(tick * micros / division / 1e6), channel, note)
        for tick, channel, note in sorted(note for notes in tracks for note in notes)
    ]
    assert (is_midi(data), caplog.messages) == (True, [])


@settings(max_examples=20)
@given(st.randoms(use_true_random=True))
def test_no_damage_gives_a_traceback(saved, random):
    for sound in random.sample(list(ALLOWED.values()), 10):
        data = bytearray(sound)
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(data))
            data[at : at + random.randrange(3)] = random.randbytes(random.randrange(3))
        with suppress(InputError):
            times_s = [note.time_s for note in read_notes(saved(data))]
            assert times_s == sorted(times_s)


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
            expected.append((pytest.approx(time_s), [*message.bytes(), 0][:3]))
    events = read_midi(tmp_path / "a.mid").events
    assert list(zip(events.times_s, events.messages.tolist(), strict=True)) == expected


def test_what_is_written_keeps_its_times_for_a_day(tmp_path):
    times_s = [0.0001, 1.2345, 80_000.5]
    write_midi(tmp_path / "a.mid", ["Flöte", "笛"], [(t, 1, (0x90, 60, 1)) for t in times_s])
    assert [n.time_s for n in read_notes(tmp_path / "a.mid")] == pytest.approx(times_s, abs=3e-5)
    assert mido.MidiFile(tmp_path / "a.mid", charset="utf-8").tracks[1].name == "笛"
