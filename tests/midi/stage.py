"""The real MIDI worker, with real pipes and files. Its clock, ports and supervisor are made up."""

import math
import os
import select
from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.events import Deadline, Position, Whack
from radiodrum.ipc.commands import Panic, Reload
from radiodrum.ipc.events import Positions, TimedWhack
from radiodrum.ipc.heartbeats import MidiMemory
from radiodrum.ipc.messages import Answer, Start
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.pipe import Pipe
from radiodrum.ipc.roles import Role
from radiodrum.midi_ports.port import InputPort, OutputPort
from radiodrum.midi_ports.systems import NoMidiError
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.workers.midi import score_loader
from radiodrum.workers.midi.worker import MidiWorker
from tests.transport.sequencer import Sequencer

SCAN_S = 0.25
RESTS = {"bend": (0, 64), "pressure": (0,), 64: (0,), 66: (0,), 69: (0,)}


class HardwareSynth:
    """It keeps what it was told, whatever becomes of its cable. It shares no code with ours."""

    def __init__(self):
        self.heard, self.notes, self.values, self.song = [], set(), {}, Sequencer()
        self.stray_note_offs = 0

    def hear(self, time_s, message):
        self.heard.append((time_s, message))
        kind, channel = message[0] >> 4, (message[0] & 15) + 1
        assert all(0 <= byte < 128 for byte in message[1:])
        if kind == 9:
            assert (channel, message[1]) not in self.notes
            self.notes.add((channel, message[1]))
        elif kind == 8:
            self.stray_note_offs += (channel, message[1]) not in self.notes
            self.notes.discard((channel, message[1]))
        elif kind == 11:
            self.values[channel, message[1]] = message[2:]
        elif kind in (13, 14):
            self.values[channel, "pressure" if kind == 13 else "bend"] = message[1:]
        elif kind == 15:
            self.song.hear(time_s, message)

    @property
    def left_over(self):
        """The notes, pedals, bends and pressures that are not at rest, and a song that runs."""
        moved = {key for key, value in self.values.items() if value != RESTS.get(key[1], value)}
        return (
            {("note", *key) for key in self.notes}
            | moved
            | ({"song"} if self.song.running else set())
        )

    def since(self, time_s):
        return [message for heard_s, message in self.heard if heard_s >= time_s]


class Port(OutputPort, InputPort):
    system, poll_every_s = "made-up", 0.05

    def __init__(self, stage):
        super().__init__()
        self._stage, self._server, self._plugging = stage, stage.server, None

    @property
    def lost(self):
        return self._server is not self._stage.server

    def open_input(self, _):
        return Port(self._stage)

    def peers(self):
        return ["synth"] if self._stage.plugging else []

    def connections(self):
        is_connected = not self.lost and self._plugging and self._plugging is self._stage.plugging
        return {"synth"} if is_connected else set()

    def _connect(self, peer):
        self._plugging = self._stage.plugging

    def _disconnect(self, peer):
        self._plugging = None

    def send(self, messages, deadline):
        assert deadline.time_s < self._stage.now_s + 0.01, "or a whack's note would queue behind"
        for message in messages if self.connections() else ():
            self._stage.synth.hear(self._stage.now_s, message)

    def receive(self):
        while self._stage.received:
            yield self._stage.received.popleft()

    def send_due(self, *_):
        pass

    drain = close = send_due


class Stage(ExitStack):
    """A new `server` or `plugging` breaks the connections to the old one, and None is none."""

    def __init__(self, folder, keys, name="radiodrum.toml"):
        super().__init__()
        self._name = name
        self.now_s, self._folder, self.config = 1000.0, Path(folder), self.config_of(keys)
        self.server, self.plugging, self.synth = object(), object(), HardwareSynth()
        self.received, self._requests = deque(), deque()
        self._pipes = {role: Pipe.pair() for role in (Role.MIDI, Role.TEMPO)}
        self.worker, self._memory, self._panics = None, None, 0
        for name, stand_in in {
            "time.monotonic": lambda: self.now_s,
            "gc.freeze": lambda: None,
            "sys.setswitchinterval": lambda _: None,
            "radiodrum.system.realtime.set_priority": lambda _: None,
            "radiodrum.midi.recovery._FOLDER": self._folder,
            "radiodrum.workers.midi.scanner.open_port": self._open_port,
            "radiodrum.workers.midi.scanner.PortScanner._run": lambda _: None,
            "radiodrum.workers.midi.score_loader._read_elsewhere": score_loader._read,
        }.items():
            self.enter_context(patch(name, stand_in))
        self.callback(self._pipes.clear)
        self.callback(self.kill)
        self.wait(0)

    def config_of(self, keys):
        own = {"osc.destinations": [], "midi.ports": ["synth"]}
        return Config(load_settings(None, own | keys), DEFAULT_CALIBRATION)

    def _open_port(self, *_):
        if not self.server:
            raise NoMidiError("no MIDI system.")
        return Port(self)

    # ---- As the supervisor ----

    def send(self, message):
        """From the worker."""
        if isinstance(message, MidiMemory):
            self._memory = message
        else:
            self._requests.append(message)

    def _start(self):
        start = Start(
            RunOptions(self._folder / self._name),
            self.config,
            inbox=os.dup(self._pipes[Role.MIDI][1].fileno()),
            pipes={role: os.dup(self._pipes[Role.TEMPO][0].fileno()) for role in Role},
            listener=None,
            may_connect=True,
            must_go_on=False,
            has_page=False,
            memory=self._memory,
            panics=self._panics,
        )
        self.worker, self._scan_due_s = MidiWorker(self, start), self.now_s

    def kill(self, *, supervisor_too=False):
        """`wait` starts the next one."""
        if self.worker:
            with suppress(AttributeError):
                self.worker._output.recovery._flags.close()  # as the kernel would
            vars(self.worker).clear()  # which closes its sockets
        self.worker = None
        self._requests.clear()
        if supervisor_too:
            self._memory, self._panics = None, 0

    def stop(self):
        if self.worker:
            self.worker.finish()
        self.kill()

    def command(self, message):
        self._panics += isinstance(message, Panic)
        if self.worker:
            self.worker.handle(message)

    def configure(self, config, *, reload=False):
        before, self.config = self.config, config
        if reload:
            self.command(Reload())
        if self.worker:
            self.worker.config = config
            self.worker.reconfigure(before)

    def wait(self, seconds):
        until_s = self.now_s + seconds
        while (due_s := self._step()) <= until_s:
            self.now_s = max(self.now_s, due_s)
        self.now_s = until_s

    def _step(self):
        if self.worker is None or self.worker.stopping:
            self.stop()
            self._start()
        worker = self.worker
        while self._requests:
            self.configure(self.config.altered(self._requests.popleft().command.settings))
            worker.handle(Answer())
        if self.now_s >= self._scan_due_s:
            self._scan_due_s = self.now_s + SCAN_S
            worker._synths.scanner.scan()
            worker.heartbeat(self.now_s)
        if reading := worker._score._loader._reading:
            reading.exception()  # waits for it
        ready = select.select([worker.inbox, worker._synths.scanner], [], [], 0)[0]
        due_s = worker.step(ready, self.now_s)
        return -math.inf if worker.stopping or self._requests else min(due_s, self._scan_due_s)

    # ---- As the other workers ----

    def post(self, event):
        self._pipes[Role.MIDI][0].send(event)

    def passed_on(self):
        return list(self._pipes[Role.TEMPO][1].receive(math.inf))

    def whack(self, stick=1, x=0.5, y=0.5, speed_m_s=3.0):
        """x and y are shares of the surface. It is read at the next `wait`."""
        scale, onset_s = self.config.scale, self.now_s + 0.002
        whack = Whack(
            self.now_s, self.now_s, stick, x * scale.width_m, y * scale.depth_m, speed_m_s
        )
        self.post(TimedWhack(whack, onset_s, Deadline(onset_s)))

    def move(self, stick, x, y, z_m):
        scale = self.config.scale
        position = Position(self.now_s, stick, x * scale.width_m, y * scale.depth_m, z_m)
        self.post(Positions([replace(position, pressure=0.5 * (z_m <= 0))], [stick] * (z_m <= 0)))
