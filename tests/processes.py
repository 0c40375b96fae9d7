"""Real processes for tests and benchmarks: the command, the daemon, and an OSC receiver."""

import atexit
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from itertools import cycle, groupby, islice
from pathlib import Path

import psutil
import pytest
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import build_msg

ROOT = Path(__file__).parent.parent
PATIENCE_S = int(os.environ.get("PATIENCE_S", 40))
RADIODRUM = [sys.executable, "-m", "radiodrum"]
# Nothing here may reach a sound server that the developer, or another lane of tests, is using.
ENVIRONMENT = {
    "JACK_DEFAULT_SERVER": "radiodrum-test" + os.environ.get("PYTEST_XDIST_WORKER", ""),
    "JACK_NO_START_SERVER": "1",
    "JACK_NO_AUDIO_RESERVATION": "1",
    "PIPEWIRE_REMOTE": "radiodrum-no-server",
}
# Nor may it read or write the developer's own configuration, even from this process.
_HOME = tempfile.mkdtemp(prefix="radiodrum-test-")
atexit.register(shutil.rmtree, _HOME, ignore_errors=True)


def own_folders(home):
    """The environment that puts a user's configuration and takes there."""
    folders = {"XDG_CONFIG_HOME": f"{home}/config", "XDG_DATA_HOME": f"{home}/data"}
    return folders | ({"HOME": str(home)} if sys.platform == "darwin" else {})


os.environ.update(own_folders(_HOME))
for _name in ("STATE_DIRECTORY", "RADIODRUM_OSC", "RADIODRUM_CONTROL", "RADIODRUM_MONITOR"):
    os.environ.pop(_name, None)
# Otherwise every process that a test starts would compile again each file that has been edited.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Each lane has its own, below those that the kernel hands out, so none is taken before it is used.
_PORTS_IN_A_LANE = 500
_LANE = int(os.environ.get("PYTEST_XDIST_WORKER", "-1").removeprefix("gw"))
_PORTS = cycle(20_500 + _LANE * _PORTS_IN_A_LANE + n for n in range(_PORTS_IN_A_LANE))
_SO_TIMESTAMP = 29 if sys.platform == "linux" else 0x400  # Python has no name for it


def require(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"{', '.join(missing)} is not installed")


def slow(*values, **options):
    """One case of a parametrised test, which `make test` leaves to `make test-all`."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def wait_for(condition, what, patience_s=PATIENCE_S):
    """The condition's first true value."""
    deadline_s = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


def free_port(kind=socket.SOCK_DGRAM):
    for port in islice(_PORTS, _PORTS_IN_A_LANE):
        with socket.socket(type=kind) as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("every port of this lane is taken")


def command_message(name, *values):
    return build_msg(f"/radiodrum/{name}", list(values)).dgram


def bundle(*parts, time_tag=1):
    elements = b"".join(len(part).to_bytes(4) + part for part in parts)
    return b"#bundle\0" + time_tag.to_bytes(8) + elements


def radiodrum(*arguments, **options):
    return subprocess.run(
        [*RADIODRUM, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | ENVIRONMENT,
        **options,
    )


class Program:
    """A process whose output is gathered in `lines`, and which ends with its `with` block."""

    def __init__(self, *command, env=None, **options):
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=os.environ | ENVIRONMENT | (env or {}),
            **options,
        )
        self.lines = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stdout as output:
            for line in output:
                self.lines.append(line.rstrip("\n"))

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.end()
        if failure:
            print(self.process.args, *self.lines[-30:], sep="\n")

    def said(self, text):
        return [line for line in self.lines if text in line]

    def wait_to_say(self, text, times=1):
        wait_for(lambda: len(self.said(text)) >= times, f"{text!r} in {self.lines[-10:]}")

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)

    def send_signal(self, number):
        self.process.send_signal(number)

    def wait(self, patience_s=60):
        status = self.process.wait(patience_s)
        self._reader.join(5)
        return status

    def end(self, number=signal.SIGTERM):
        self.send_signal(signal.SIGCONT)
        self.send_signal(number)
        try:
            return self.wait(8)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.wait()
        finally:
            with suppress(OSError):
                self.process.stdin.close()


class Receiver:
    """Gathers OSC on loopback, as (arrival time, address, arguments)."""

    def __init__(self, port=0):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 21)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        self.socket.bind(("127.0.0.1", port))
        self.socket.settimeout(0.05)
        self.address = f"127.0.0.1:{self.socket.getsockname()[1]}"
        self.heard, self.only = {}, b""  # packets without `only` in them are passed over
        self._open = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self):
        """The kernel gives the arrival times, since this thread may have to wait its turn."""
        epoch_s = time.time() - time.monotonic()
        while self._open:
            with suppress(TimeoutError):
                data, ((_, _, stamp),), *_ = self.socket.recvmsg(65536, 64)
                if self.only not in data:
                    continue
                seconds, microseconds = struct.unpack_from("li", stamp)
                message, arrived_s = OscMessage(data), seconds + microseconds / 1e6 - epoch_s
                self.heard.setdefault(message.address, []).append((arrived_s, message.params))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self.socket.close()

    def send(self, port, address, *values):
        self.socket.sendto(build_msg(address, list(values)).dgram, ("127.0.0.1", port))

    def settle(self):
        """Returns once all that has been sent to it so far is in `heard`."""
        count = self.count("settled")
        self.socket.sendto(command_message("settled"), self.socket.getsockname())
        wait_for(lambda: self.count("settled") > count, "its own packet")

    def of(self, name):
        return [values for _, values in self.heard.get(f"/radiodrum/{name}", [])]

    def states(self, name):
        """The first arguments of an address, with repeats left out."""
        return [state for state, _ in groupby(values[0] for values in self.of(name))]

    def count(self, name):
        return len(self.heard.get(f"/radiodrum/{name}", []))

    @property
    def whacks(self):
        return self.count("stick1/whack") + self.count("stick2/whack")

    @property
    def status(self):
        return (self.of("status") or [[None]])[-1][0]

    def wait_for_status(self, state):
        wait_for(lambda: self.status == state, f"the status {state}")

    def wait_for_more(self, name="stick1/position", count=20):
        target = self.count(name) + count
        wait_for(lambda: self.count(name) >= target, f"{count} more of {name}")


class Daemon(Program):
    """`radiodrum run` or `demo`, with ports of its own and a configuration in `folder`."""

    def __init__(self, folder, *arguments, config="", command="run", page_port=None, **options):
        self._take_ports(page_port)
        self.config = Path(folder, "radiodrum.toml")
        if config is not None:
            self.configure(config)
        super().__init__(
            *RADIODRUM,
            command,
            "--config",
            self.config,
            "--osc",
            self.osc.address,
            *arguments,
            **options,
        )

    def _take_ports(self, page_port=None):
        self.osc, self.control_port = Receiver(), free_port()
        self.page_port = page_port or free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.page_port}/"

    def __exit__(self, *failure):
        super().__exit__(*failure)
        self.osc.__exit__()

    def configure(self, text):
        own = {"control": self.control_port, "monitor": self.page_port}
        tables = (f'[{name}]\naddress = "127.0.0.1:{port}"' for name, port in own.items())
        self.config.write_text("\n".join([text, *tables]))

    def send(self, data):
        self.osc.socket.sendto(data, ("127.0.0.1", self.control_port))

    def command(self, name, *values):
        self.send(command_message(name, *values))

    def worker(self, role):
        def find():
            with suppress(psutil.Error):
                children = psutil.Process(self.process.pid).children()
                return next((child for child in children if role in child.cmdline()), None)
            return None

        return wait_for(find, f"the {role} process")


class UsersDaemon(Daemon):
    """As a user starts it, with no --config. Their home is `folder`, and its ports are free."""

    def __init__(self, folder, *arguments, command="run"):
        self._take_ports()
        base = "Library/Application Support" if sys.platform == "darwin" else "config"
        self.config = Path(folder, base, "radiodrum/radiodrum.toml")
        addresses = {
            "RADIODRUM_OSC": self.osc.address,
            "RADIODRUM_CONTROL": f"127.0.0.1:{self.control_port}",
            "RADIODRUM_MONITOR": f"127.0.0.1:{self.page_port}",
        }
        Program.__init__(self, *RADIODRUM, command, *arguments, env=own_folders(folder) | addresses)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
