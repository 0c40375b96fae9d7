"""What the MIDI process does away from the notes' thread."""

import pickle
import select
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from radiodrum.errors import InputError
from radiodrum.ipc.heartbeats import MidiMemory
from radiodrum.score.example import EXAMPLE_SCORE
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.load import load_settings
from radiodrum.workers.midi import scanner as scanning
from radiodrum.workers.midi import score_loader
from tests.processes import PATIENCE_S, wait_for
from tests.score.playing import cc, run, score_of


def test_a_scan_that_blocks_holds_up_no_call_of_the_notes_thread(monkeypatch):
    may_answer, asked = threading.Event(), threading.Event()

    def peers():
        asked.set()
        may_answer.wait()
        return ["synth"]

    port = SimpleNamespace(
        system="slow", lost=False, peers=peers, keep_connected=lambda named, _: (named, named)
    )
    port.drain = port.close = lambda: None
    monkeypatch.setattr(scanning, "open_port", lambda _: port)
    monkeypatch.setattr(scanning.realtime, "set_priority", lambda _: None)
    settings = load_settings(None, {"midi.ports": ["synth"]})
    scanner = scanning.PortScanner(settings, MidiMemory(), may_connect=True)
    try:
        assert asked.wait(PATIENCE_S)
        scanner.configure(settings)
        assert not select.select([scanner], [], [], 0)[0]
        assert not scanner.has_failed(time.monotonic() + 21), "a frozen JACK may need so long"
        assert scanner.has_failed(float("inf"))
        may_answer.set()
        assert select.select([scanner], [], [], PATIENCE_S)[0]
        assert list(scanner.take_reports())[-1].connected == {"synth"}
    finally:
        may_answer.set()
        assert scanner.close()


def test_another_process_reads_the_score_and_its_warnings_and_errors_come_back(
    tmp_path, monkeypatch, caplog
):
    def load(path):
        loader.want(Conductor(source="stick1", score=str(path)), reloaded=False)
        return wait_for(loader.take, "the score")

    monkeypatch.setattr("radiodrum.score.reading.read_score", None)  # in this process alone
    monkeypatch.setattr(score_loader.realtime, "set_priority", lambda _: None)
    loader, cut = score_loader.ScoreLoader(), tmp_path / "cut.mid"
    cut.write_bytes(EXAMPLE_SCORE.read_bytes()[:-40])
    events = load(cut).events
    assert "is cut short" in caplog.text
    assert events == read_score(Conductor(score=str(cut))).events
    with pytest.raises(InputError, match=r"missing\.mid"):
        load(tmp_path / "missing.mid")


def test_a_long_score_comes_as_few_objects_and_without_numpy():
    """Each object must be made, and later freed, with the interpreter's lock held."""
    code = (
        "import pickle, sys, radiodrum.score.score; data = sys.stdin.buffer.read(); "
        "before = sys.getallocatedblocks(); score = pickle.loads(data); "
        "print(sys.getallocatedblocks() - before < 500, 'numpy' in sys.modules)"
    )
    data = pickle.dumps(score_of(run(1000, 1) + [cc(n, 7, n % 128)[0] for n in range(1000)]))
    assert subprocess.check_output([sys.executable, "-c", code], input=data) == b"True False\n"
