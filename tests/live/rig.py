"""A live rig with no hardware: jackd's dummy back end, a virtual surface and MIDI listeners."""

import ctypes.util
import os
import socket
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from radiodrum.settings.schema import Stick
from radiodrum.simulator.gestures import hold
from radiodrum.simulator.rig import Rig, Simulation
from tests.processes import ENVIRONMENT, PATIENCE_S, Program, require, wait_for

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
_SPIN = """
import os, sys
os.sched_setaffinity(0, {int(sys.argv[1])})
os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
while os.getppid() == int(sys.argv[2]):
    pass
"""


def require_jack():
    require("jackd")
    if not ctypes.util.find_library("portaudio"):
        pytest.skip("PortAudio is not installed")


def _server_listens():
    """Asked without joining it: a client that leaves as another joins can stall JACK for good."""
    folder = "/dev/shm" if sys.platform == "linux" else "/tmp"
    path = f"{folder}/jack_{ENVIRONMENT['JACK_DEFAULT_SERVER']}_{os.getuid()}_0"
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(path) == 0


@contextmanager
def cores_awake():
    """Gives each core a loop that yields to anything else.

    A virtual machine's host can take tens of milliseconds to wake a core that sleeps, and a
    synchronous JACK then runs at a fraction of real time.
    """
    with ExitStack() as stack:
        for core in os.sched_getaffinity(0) if sys.platform == "linux" else ():
            stack.enter_context(Program(sys.executable, "-c", _SPIN, core, os.getpid()))
        yield


def jackd(rate_hz=96_000, block=256, synchronous=True, timeout_ms=200):
    """Synchronous, so that a late client delays a block and does not corrupt it.

    It then freezes for ten time-outs when a client is killed.
    """
    require_jack()
    assert not _server_listens(), "the jackd of an earlier test run is still there; end it"
    server = Program(
        *f"jackd -n {ENVIRONMENT['JACK_DEFAULT_SERVER']} -R -P 70 -t {timeout_ms}".split(),
        *(["-S"] if synchronous else []),
        *f"-d dummy -r {rate_hz} -p {block} -C 4 -P 2".split(),
    )
    wait_for(_server_listens, "jackd")
    return server


class Surface(Program):
    def __init__(self, folder, sticks, seconds, rig=None, name="surface", sound=None, gain=None):
        """`gain` gives the inputs' gain at each of some times."""
        simulation = Simulation(rig or Rig(), sticks)
        count = round(seconds * simulation.rig.sample_rate_hz)
        performance = np.zeros((count, 3 if sound is None else 4, 4), np.float32)
        if sound is not None:
            performance[:, 3, 0] = sound[:count]
        for start in range(0, count, 50_000):
            part = performance[start : start + 50_000]
            for stick, envelope in simulation.envelopes(start, len(part)).items():
                part[:, stick - 1] = envelope / Stick().level
            part[:, 2] = simulation.interference(len(part))
            if gain:
                times_s = (start + np.arange(len(part))) / simulation.rig.sample_rate_hz
                part[:, :3] *= gain(times_s)[:, None, None]
        self._path, self.seconds = Path(folder, f"{name}.npy"), seconds
        self._orders = 0
        np.save(self._path, performance)
        super().__init__(sys.executable, Path(__file__).with_name("surface.py"), name, self._path)
        self.wait_to_say("ready")
        self._path.unlink()

    def _order(self, line):
        self._orders += 1
        self.tell(line)
        self.wait_to_say("done", self._orders)

    def start(self, times=1):
        self._orders += 1
        self.tell(f"play {times}")

    def finish(self, times=1):
        patience_s = PATIENCE_S + 3 * times * self.seconds
        wait_for(lambda: len(self.said("done")) >= self._orders, "the performance", patience_s)

    def play(self):
        """Returns when the performance is over."""
        self.start()
        self.finish()

    def move(self, gains):
        """Both sticks' gains for each block. They stay at the last."""
        np.save(self._path, gains.astype(np.float32))
        self._order(f"move {self._path}")

    def deliveries(self):
        """The times, and JACK's frames. Each has a row for each play, of all its blocks."""
        self._order(f"times {self._path}")
        return np.moveaxis(np.load(self._path), -1, 0)

    def heard(self):
        self._order(f"heard {self._path}")
        return np.load(self._path)


class HandPlayedSurface(Surface):
    """Its first stick goes where it is told, while the second lies beside the middle."""

    _BLOCK_S = 256 / 96_000
    _TRAVEL_S = 0.25
    _SECOND_M = 0.3, 0.2, 0.0

    def __init__(self, folder, rig=None):
        self._rig, self._place_m = rig or Rig(), (0.25, 0.2, 0.0)
        super().__init__(folder, {1: hold(*self._place_m), 2: hold(*self._SECOND_M)}, 0.1, rig)

    def perform(self, path, seconds):
        """After whatever it is doing. `path` gives x, y and z for each of some times."""
        self.go(path(np.zeros(1))[0])
        self._follow(path(np.arange(0, seconds, self._BLOCK_S)))

    def go(self, place_m):
        """It slows as it arrives, so that it strikes nothing."""
        eased = np.sin(np.linspace(0, np.pi / 2, round(self._TRAVEL_S / self._BLOCK_S))) ** 2
        self._follow(self._place_m + np.outer(eased, np.subtract(place_m, self._place_m)))

    def arrive(self):
        self._order("arrive")

    def _follow(self, places_m):
        first = self._rig.amplitudes(places_m, 1)
        second = np.broadcast_to(self._rig.amplitudes(np.array([self._SECOND_M]), 2), first.shape)
        self.move(np.stack([first, second], axis=1) / Stick().level)
        self._place_m = tuple(places_m[-1])


class MidiMonitor(Program):
    """Stands in for a synth, on the port `NAME:input`."""

    def __init__(self, name="synth"):
        super().__init__(sys.executable, Path(__file__).with_name("midi_dump.py"), name)
        self.wait_to_say("ready")

    @property
    def timed(self):
        """Each message with the time at which it arrived."""
        return [(float(time_s), message) for time_s, _, message in self._rows()]

    def frames_of(self, status):
        return np.array([int(frame) for _, frame, message in self._rows() if message[0] == status])

    def _rows(self):
        rows = (line.split() for line in self.lines if line.startswith("midi "))
        return [(time_s, frame, tuple(bytes.fromhex(data))) for _, time_s, frame, data in rows]

    @property
    def messages(self):
        return [message for _, message in self.timed]

    @property
    def note_ons(self):
        return [message for message in self.messages if message[0] >> 4 == 9]

    @property
    def sounding(self):
        return notes_left_on(self.messages)


class Patchbay(Program):
    """Another device, which can take the links from some ports."""

    def __init__(self, *ports):
        super().__init__(sys.executable, Path(__file__).with_name("patchbay.py"), *ports)
        self.wait_to_say("ready")

    def order(self, command):
        """Returns for how long it has been sent sound, and for how long it has run."""
        count = len(self.said("done"))
        self.tell(command)
        self.wait_to_say("done", count + 1)
        return tuple(map(float, self.said("done")[-1].split()[1:]))

    def stays_silent(self, seconds=1.5):
        sounded_s, since_s = self.order("heard")
        wait_for(lambda: self.order("heard")[1] > since_s + seconds, "time to pass")
        return self.order("heard")[0] == sounded_s


def contacts(gesture, deliveries, block, rate_hz=96_000):
    """The time and the frame of each strike's contact. As with an interface, a block is delivered
    once its last sample has been played."""
    samples = np.array([strike.time_s * rate_hz for strike in gesture.strikes])
    blocks, ago = (samples // block).astype(int), block - samples % block
    times_s, frames = deliveries[:, :, blocks]
    return (times_s - ago / rate_hz).ravel(), (frames - ago).ravel()


def notes_left_on(messages):
    last = {(m[0] & 15, m[1]): m[0] >> 4 for m in messages if m[0] >> 4 in (8, 9)}
    return {key for key, kind in last.items() if kind == 9}


def fluidsynth(sound_path, *flags):
    """Writes what it plays to a file of 16-bit stereo."""
    require("fluidsynth")
    if not SOUNDFONT.exists():
        pytest.skip("the TimGM6mb sound font is not installed")
    settings = (f"audio.file.name={sound_path}", "audio.file.type=raw", "audio.file.format=s16")
    options = [word for setting in settings for word in ("-o", setting)]
    return Program("fluidsynth", "-a", "file", "-m", "jack", "-g", "1", *flags, *options, SOUNDFONT)


def loudest(sound_path, since_bytes):
    """Of what fluidsynth has written."""
    samples = np.fromfile(sound_path, np.int16, offset=since_bytes // 4 * 4)
    return np.abs(samples.astype(int)).max(initial=0)


def pure_data(port, *patches):
    require("pd")
    options = [word for patch in patches for word in ("-open", patch)]
    flags = ["-nogui", "-nosound", "-nomidi", "-noprefs", "-nrt", "-stderr"]
    return Program("pd", *flags, *options, "-send", f"radiodrum-port {port}")
