"""Where in JACK's cycles each message is put. The count of frames wraps during each test."""

import socket
import time

import pytest
from radiodrum._core import ffi, lib

from radiodrum.events import NO_FRAME
from radiodrum.midi.messages import TICK
from tests.core.libjack import FakeJack

BLOCK, FIRST = 256, 2**32 - 300
ON, OTHER, OFF = (0x90, 60, 100), (0x91, 62, 100), (0x80, 60, 64)


def midi_port(jack):
    core = lib.rd_jack_midi_create(jack.library, ffi.cast("void *", 1))
    return ffi.gc(core, lib.rd_jack_midi_destroy)


def frames_of(*sent, rate_hz=96_000):
    """From the first cycle's, for messages that are put before it as (message, time, frame)."""
    jack = FakeJack(FIRST, rate_hz)
    midi = midi_port(jack)
    for message, time_s, frame in sent:
        frame = NO_FRAME if frame is None else (FIRST + frame) % 2**32
        assert lib.rd_jack_midi_put(midi, bytes(message), len(message), time_s, frame)
    for _ in range(3):
        lib.rd_jack_midi_send(BLOCK, midi)
        jack.frame += BLOCK
    return [(frame - FIRST, message) for frame, message in jack.written]


def test_a_note_leaves_at_its_frame_and_its_note_off_cannot_pass_it():
    assert frames_of((ON, 0, 100), (OTHER, 0, 400), (OFF, 0, None)) == [
        (100, ON),
        (400, OTHER),
        (400, OFF),
    ]


def test_a_note_that_has_missed_its_frame_leaves_at_once():
    assert frames_of((ON, time.monotonic() + 1000, -10)) == [(0, ON)]


def test_the_frame_of_another_server_is_not_waited_for():
    assert frames_of((ON, 0, 50_000), (OTHER, 0, 2**31)) == [(0, ON), (0, OTHER)]


def test_a_tick_that_is_put_early_holds_up_no_note():
    assert frames_of((TICK, time.monotonic() + 1000, None), (ON, 0, 7)) == [(7, ON)]


def test_times_keep_their_distance_a_cycle_later():
    """A frame lasts a second here, so it hardly matters how long the test takes."""
    now_s = time.monotonic()
    ticks = [(TICK, now_s + frames + 0.5, None) for frames in (-200, -100)]
    frames = [frame for frame, _ in frames_of(*ticks, rate_hz=1)]
    assert frames == pytest.approx([56, 156], abs=5)
    assert frames[1] - frames[0] == 100


def test_time_that_the_server_has_lost_holds_nothing_back():
    """A cycle is a tenth of a microsecond here, so each comes many cycles late."""
    jack = FakeJack(FIRST, rate_hz=BLOCK * 10**7)
    midi = midi_port(jack)
    lib.rd_jack_midi_send(BLOCK, midi)
    lib.rd_jack_midi_put(midi, bytes(ON), len(ON), time.monotonic(), NO_FRAME)
    lib.rd_jack_midi_send(BLOCK, midi)
    assert [message for _, message in jack.written] == [ON]


def received_in_a_cycle(*events):
    """Each is a frame and a message. A frame lasts a second, so the test's own time is nothing."""
    incoming = [(offset, ffi.new("uint8_t[]", message)) for offset, message in events]

    def get(event, _, index):
        offset, message = incoming[index]
        event[0] = offset, len(message), message
        return 0

    jack, fields = FakeJack(FIRST, rate_hz=1), dict(ffi.typeof("rd_jack_library").fields)
    getter = ffi.callback(fields["midi_event_get"].type, get)
    counter = ffi.callback(fields["midi_get_event_count"].type, lambda _: len(incoming))
    jack.library.midi_event_get, jack.library.midi_get_event_count = getter, counter
    midi, (reader, writer) = midi_port(jack), socket.socketpair()
    with reader, writer:
        lib.rd_jack_midi_receive_into(midi, writer.fileno())
        lib.rd_jack_midi_receive(BLOCK, midi)
        received = ffi.from_buffer("rd_midi_message[]", reader.recv(1 << 16))
    return [(tuple(m.bytes[0 : m.size]), time.monotonic() - m.time_s) for m in received]


def test_what_comes_in_keeps_its_time():
    ages_s = dict(received_in_a_cycle((6, ON), (9, TICK), (206, OFF)))
    assert ages_s == pytest.approx({ON: 250, OFF: 50}, abs=5)


def test_a_crowded_cycle_comes_in_whole_and_in_order():
    sent = [(0xC0, n) if n % 3 else (0xB0, 1, n) for n in range(100)]
    assert [message for message, _ in received_in_a_cycle(*enumerate(sent))] == sent
