import socket

import psutil
import pytest

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.ipc.commands import GoTo
from radiodrum.ipc.heartbeats import Heartbeat
from radiodrum.ipc.link import MOST_WAITING_MB, Link
from radiodrum.ipc.messages import Configure, TempoMemory
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import Role
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Monitor, Settings
from radiodrum.supervisor.pool import WorkerPool
from tests.processes import has_ended


def test_a_long_text_arrives_every_time_and_crosses_only_once():
    ours, theirs = socket.socketpair()
    sender, receiver, sizes = Link(ours), Link(theirs), []
    texts = [digit * 20_000 for digit in "001234501"]
    for number, text in enumerate(texts):
        sender.send((number, text))
        sizes.append(len(theirs.recv(1 << 16, socket.MSG_PEEK)))
        assert list(receiver.receive()) == [(number, text)]
    assert sizes[1] < 100 < 20_000 < sizes[0]
    sender.close()
    receiver.close()


@pytest.fixture
def stalled():
    """A sender whose socket is full, and what the other end gets once it reads again."""
    ours, theirs = socket.socketpair()
    sender, receiver = Link(ours), Link(theirs)
    while not sender.is_behind:
        sender.send(None)

    def catch_up():
        heard = list(receiver.receive())
        while sender.is_behind:
            sender.flush()
            heard += receiver.receive()
        return [message for message in heard if message is not None]

    yield sender, catch_up
    sender.close()
    receiver.close()


def test_a_reader_that_stalls_gets_every_command_and_the_snapshots_that_went_before_it(stalled):
    sender, catch_up = stalled
    expected = []
    for number in range(3):
        for count in range(500):
            snapshots = [Configure(f"{number}{count}" * 10_000), TempoMemory(count), Heartbeat()]
            for snapshot in snapshots:
                sender.send(snapshot)
        sender.send(GoTo(number))
        sender.send(GoTo(number))
        expected += [*snapshots, GoTo(number), GoTo(number)]
    assert catch_up() == expected
    assert not sender.broken


def test_a_long_text_arrives_though_the_message_that_first_had_it_gave_way(stalled):
    sender, catch_up = stalled
    for revision in (1, 2):
        sender.send(Configure(("map" * 10_000, revision)))
    assert catch_up() == [Configure(("map" * 10_000, 2))]


def test_a_link_breaks_rather_than_skip_a_command(stalled):
    sender, catch_up = stalled
    commands = [GoTo(f"{number:9000}") for number in range(3000)]
    for command in commands:
        sender.send(command)
    assert sender.broken
    heard = catch_up()
    assert len(heard) * 9000 == pytest.approx(MOST_WAITING_MB * 2**20, rel=0.05)
    sender.send(GoTo("after the break"))
    assert heard + catch_up() == commands[: len(heard)]


def test_a_worker_whose_link_overflows_is_replaced(caplog):
    pool = WorkerPool(RunOptions(), Config(Settings(monitor=Monitor(False)), DEFAULT_CALIBRATION))
    child = pool[Role.TEMPO]
    child.start(0.0)
    (process,) = (each for each in psutil.Process().children() if "tempo" in each.cmdline())
    try:
        process.suspend()
        for _ in range(20):
            child.send(GoTo(bytes(2**20)))
        list(child.messages([], 0.0))
        assert has_ended(process)
        assert "the tempo process has stopped reading its messages" in caplog.text
        assert child.start(1.0)
    finally:
        child.kill()
