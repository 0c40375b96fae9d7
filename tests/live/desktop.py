"""PipeWire or PulseAudio with no hardware: loudspeakers that are recorded, and an interface."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.processes import ENVIRONMENT, Program, require, wait_for

INTERFACE = "Drum (4i4) [USB]: Pro"
BLOCKS = "audio.block_samples = 1024\ntempo.enabled = false\n"
_FILES = {
    # The session manager must leave this machine's own devices alone. Its version decides which.
    "wireplumber/main.lua.d/89-no-hardware.lua": """
        for _, monitor in ipairs { alsa_monitor, v4l2_monitor, libcamera_monitor } do
          monitor.enable = function() end
        end
        default_access.properties["enable-flatpak-portal"] = false""",
    "wireplumber/bluetooth.lua.d/90-enable-all.lua": "",
    "wireplumber/wireplumber.conf.d/no-hardware.conf": """
        wireplumber.profiles.main = {
          hardware.audio = disabled hardware.bluetooth = disabled hardware.video-capture = disabled
        }""",
    "pipewire/jack.conf.d/system.conf": "jack.properties = { jack.default-as-system = true }",
    ".asoundrc": """
        pcm.drum { type pipewire playback_node interface_out capture_node interface_in }
        pcm.pulse_drum {
          type asym
          playback.pcm { type pulse device interface_out }
          capture.pcm { type pulse device interface_in }
        }
        pcm.anywhere { type plug slave.pcm "pipewire" }""",
}


def _run(*command):
    return subprocess.run(
        list(map(str, command)), env=os.environ | ENVIRONMENT, capture_output=True, text=True
    ).stdout


class Desktop:
    def __init__(self, folder, programs):
        self._folder, self._programs = folder, programs
        self._server = self.session_manager = None

    def start(self):
        """If PipeWire runs already, it is killed first, and all its devices go with it."""
        if self._server:
            self._server.end(signal.SIGKILL)
            self.session_manager.end()
            (self._folder / "pipewire-0").unlink()
        self._server = self._programs.enter_context(Program("pipewire"))
        wait_for((self._folder / "pipewire-0").exists, "PipeWire")
        self.session_manager = self._programs.enter_context(Program("wireplumber"))

    def _objects(self, kind):
        with suppress(ValueError):  # it prints a second list if something changes meanwhile
            return [o for o in json.loads(_run("pw-dump")) if o.get("type", "").endswith(kind)]
        return []

    def _node(self, name):
        nodes = (n for n in self._objects("Node") if n["info"]["props"]["node.name"] == name)
        return min(nodes, key=lambda n: n["info"]["props"]["object.serial"], default=None)

    def links(self):
        """The ids of the two nodes of each, the sender first."""
        links = (link["info"] for link in self._objects("Link"))
        return [(link["output-node-id"], link["input-node-id"]) for link in links]

    def linked_to_daemon(self):
        """The names of the nodes."""
        names = {node["id"]: node["info"]["props"]["node.name"] for node in self._objects("Node")}
        pairs = ({names[node] for node in link} for link in self.links())
        return set().union(*(pair for pair in pairs if "radiodrum-audio" in pair)) - {
            "radiodrum-audio"
        }

    def add(self, name, description, kind, channels, priority):
        properties = {
            "factory.name": "support.null-audio-sink",
            "node.name": name,
            "node.description": description,
            "media.class": f"Audio/{kind}",
            "audio.position": channels,
            "priority.session": priority,
            "object.linger": True,
            # WirePlumber 0.4.13 crashes when it comes to suspend a node that has gone.
            "session.suspend-timeout-seconds": 0,
        }
        _run("pw-cli", "create-node", "adapter", json.dumps(properties))
        wait_for(lambda: f"{name}:" in _run("pw-link", "-o"), f"the ports of {name}")

    def add_loopback(self, name, description, kind, target):
        """A virtual device of four channels, and the stream that joins it to the target."""
        ends = f"media.class=Audio/{kind} node.name={name}", f"node.target={target}"
        into, out = (f"{end} node.description={description}" for end in ends)
        if kind == "Source":
            into, out = out, into
        options = "-m", "[AUX0,AUX1,AUX2,AUX3]", "--capture-props", into, "--playback-props", out
        self._programs.enter_context(Program("pw-loopback", *options))
        wait_for(lambda: f"{name}:" in _run("pw-link", "-o"), f"the ports of {name}")

    def remove(self, name):
        _run("pw-cli", "destroy", wait_for(lambda: self._node(name), name)["id"])

    def add_built_in(self):
        self.add("speakers", "Built-in", "Sink", "FL,FR", 2000)
        self.add("microphone", "Built-in", "Source/Virtual", "FL,FR", 2000)
        self.wait_for_default("speakers")

    def plug(self, name="interface", priority=3000):
        """It becomes the default output, as an interface does when it is plugged in."""
        self.plug_inputs(name, priority)
        self.plug_outputs(name, priority)

    def plug_inputs(self, name="interface", priority=3000):
        self.add(f"{name}_in", INTERFACE, "Source/Virtual", "AUX0,AUX1,AUX2,AUX3", priority)

    def plug_outputs(self, name="interface", priority=3000):
        self.add(f"{name}_out", INTERFACE, "Sink", "AUX0,AUX1", priority)

    def unplug(self, name="interface"):
        self.remove(f"{name}_out")
        self.remove(f"{name}_in")

    def wait_for_default(self, name):
        key = "default.audio.sink"
        wait_for(lambda: name in _run("pw-metadata", "0", key), f"{name} to be the default")

    def force_rate(self, rate_hz):
        _run("pw-metadata", "-n", "settings", "0", "clock.force-rate", rate_hz)

    @property
    def forced_rate_hz(self):
        settings = _run("pw-metadata", "-n", "settings", "0", "clock.force-rate")
        return int(settings.partition("value:'")[2].partition("'")[0])

    def play_on_default(self, path):
        _run("pw-play", path)

    @contextmanager
    def silent_speakers(self):
        """Fails the test if the loudspeakers play anything at all meanwhile."""
        with self.recording("speakers") as heard:
            yield
            so_far = len(heard())
            wait_for(lambda: len(heard()) > so_far + 20_000, "the rest of the recording")
            assert not heard().any()

    def recording(self, sink):
        stay = "{ stream.capture.sink=true node.dont-reconnect=true }"
        raw = "--raw" * ("--raw" in _run("pw-record", "--help"))  # the older one needs no telling
        record = f"pw-record --target {sink} -P '{stay}' --rate 96000 --format f32 {raw} -"
        return _recording(record, self._folder / f"{sink}.raw")


class PulseDesktop:
    def __init__(self, folder):
        self._folder = folder

    def add(self, name, channels):
        """With rewinds, a sink would begin by sleeping for two seconds."""
        arguments = f"sink_name={name} channels={channels} rate=96000 format=float32 norewinds=1"
        return _run("pactl", "load-module", "module-null-sink", arguments).strip()

    def plug(self):
        self._modules = self.add("interface_out", 2), self.add("antennas", 4)
        inputs = "source_name=interface_in master=antennas.monitor"
        _run("pactl", "load-module", "module-remap-source", inputs)

    def unplug(self):
        for module in self._modules:
            _run("pactl", "unload-module", module)

    def move_streams(self, sink):
        for line in _run("pactl", "list", "short", "sink-inputs").splitlines():
            _run("pactl", "move-sink-input", line.split()[0], sink)

    def recording(self, sink):
        record = f"parec -d {sink}.monitor --rate 96000 --format float32le --latency-msec 20"
        return _recording(record, self._folder / f"{sink}.raw")


@contextmanager
def _recording(command, path):
    """Yields a function that gives what the sink has played so far."""
    path.write_bytes(b"")
    with Program("sh", "-c", f"exec {command} > {path}"):
        wait_for(lambda: path.stat().st_size, f"the recording of {path.stem}")
        yield lambda: np.fromfile(path, np.float32)


def wait_for_carriers(machine, sink="interface_out"):
    def carriers_hz():
        last = heard()[: len(heard()) // 2 * 2].reshape(-1, 2)[-9600:]
        loud = len(last) == 9600 and np.abs(last).max(axis=0).min() > 0.4
        return list(10 * np.abs(np.fft.rfft(last, axis=0)).argmax(axis=0)) if loud else []

    with machine.recording(sink) as heard:
        wait_for(lambda: carriers_hz() == [30_000, 26_000], f"the carriers on {sink}")


@contextmanager
def _home():
    with tempfile.TemporaryDirectory() as made:  # short, for a socket
        folder = Path(made)
        for name, text in _FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text + "\n")
        homes = ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME")
        buses = ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS")
        own = dict.fromkeys(homes, str(folder)) | dict.fromkeys(buses, f"unix:path={folder}/none")
        own |= {"PIPEWIRE_RUNTIME_DIR": str(folder), "PIPEWIRE_REMOTE": "pipewire-0"}
        with patch.dict(ENVIRONMENT, own, PULSE_SERVER=f"unix:{folder}/pulse/native"):
            yield folder


@contextmanager
def desktop():
    """Programs that are started inside it are on it."""
    require("pipewire", "wireplumber", "pw-jack", "pw-record")
    with ExitStack() as stack:
        folder = stack.enter_context(_home())
        made = Desktop(folder, stack)
        made.start()
        if shutil.which("pipewire-pulse"):
            stack.enter_context(Program("pipewire-pulse"))
            wait_for((folder / "pulse/native").exists, "its socket for PulseAudio's clients")
        made.add_built_in()
        yield made


@contextmanager
def pulseaudio():
    require("pulseaudio", "pactl", "parec")
    options = "-n", "--exit-idle-time=-1", "--load=module-native-protocol-unix"
    with _home() as folder, Program("pulseaudio", *options):
        wait_for(lambda: _run("pactl", "info"), "PulseAudio")
        made = PulseDesktop(folder)
        made.add("speakers", 2)
        yield made


@contextmanager
def as_under_pw_jack(properties=""):
    library = _run("pw-jack", "printenv", "LD_LIBRARY_PATH").strip()
    with patch.dict(ENVIRONMENT, LD_LIBRARY_PATH=library, PIPEWIRE_PROPS=f"{{ {properties} }}"):
        yield
