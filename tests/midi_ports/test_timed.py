"""Deadlines on ALSA and CoreMIDI. tests/system has them on the real sequencer."""

import math
import time

from radiodrum.events import Deadline
from radiodrum.midi.messages import TICK
from radiodrum.midi_ports.port import TimedPort

ON, OFF = (0x90, 60, 100), (0x80, 60, 64)


class Port(TimedPort):
    peers = connections = _connect = _disconnect = open_input = close = None

    def __init__(self):
        super().__init__()
        self.delivered = []

    def _deliver(self, message):
        self.delivered.append(message)


def test_a_note_waits_for_its_deadline_and_holds_back_its_note_off_but_not_the_clock():
    port, due_s = Port(), time.monotonic() + 1000
    port.send([ON], Deadline(due_s))
    port.send([OFF, TICK])
    port.send_due(due_s - 1e-6)
    assert (port.delivered, port.due_s) == ([TICK], due_s)
    port.send_due(due_s)
    assert (port.delivered, port.due_s) == ([TICK, ON, OFF], math.inf)


def test_what_is_overdue_goes_at_once_and_draining_leaves_nothing():
    port = Port()
    port.send([TICK], Deadline(time.monotonic() + 1000))
    port.send([ON], Deadline(time.monotonic()))
    assert port.delivered == [ON]
    port.drain()
    assert port.delivered == [ON, TICK]
