"""A PipeWire desktop with no hardware: loudspeakers that are recorded, and an interface."""

import json
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.processes import ENVIRONMENT, Program, require, wait_for

INTERFACE = "Drum (4i4) [USB]: Pro"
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
        pcm.anywhere { type plug slave.pcm "pipewire" }""",
}


def _run(*command):
    return subprocess.run(
        list(map(str, command)), env=os.environ | ENVIRONMENT, capture_output=True, text=True
    ).stdout


class Desktop:
    def __init__(self, folder):
        self._folder = folder

    def _objects(self, kind):
        with suppress(ValueError):  # it prints a second list if something changes meanwhile
            return [o for o in json.loads(_run("pw-dump")) if o.get("type", "").endswith(kind)]
        return []

    def _node(self, name):
        nodes = (n for n in self._objects("Node") if n["info"]["props"]["node.name"] == name)
        return next(nodes, None)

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

    def remove(self, name):
        _run("pw-cli", "destroy", wait_for(lambda: self._node(name), name)["id"])

    def plug(self, name="interface", priority=3000):
        """It becomes the default output, as an interface does when it is plugged in."""
        self.add(f"{name}_in", INTERFACE, "Source/Virtual", "AUX0,AUX1,AUX2,AUX3", priority)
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
    def recording(self, sink):
        """Yields a function that gives what the sink has played so far."""
        path = self._folder / f"{sink}.raw"
        stay = "{ stream.capture.sink=true node.dont-reconnect=true }"
        record = f"exec pw-record --target {sink} -P '{stay}' --rate 96000 --format f32 - > {path}"
        path.write_bytes(b"")
        with Program("sh", "-c", record):
            wait_for(lambda: path.stat().st_size, f"the recording of {sink}")
            yield lambda: np.fromfile(path, np.float32)


@contextmanager
def desktop():
    """Programs that are started inside it are on it."""
    require("pipewire", "wireplumber", "pw-jack", "pw-record")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for a socket
        for name, text in _FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text + "\n")
        homes = ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME")
        buses = ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS")
        own = dict.fromkeys(homes, str(folder)) | dict.fromkeys(buses, f"unix:path={folder}/none")
        own |= {"PIPEWIRE_RUNTIME_DIR": str(folder), "PIPEWIRE_REMOTE": "pipewire-0"}
        stack.enter_context(patch.dict(ENVIRONMENT, own))
        stack.enter_context(Program("pipewire"))
        wait_for((folder / "pipewire-0").exists, "PipeWire")
        stack.enter_context(Program("wireplumber"))
        made = Desktop(folder)
        made.add("speakers", "Built-in", "Sink", "FL,FR", 2000)
        made.add("microphone", "Built-in", "Source/Virtual", "FL,FR", 2000)
        made.wait_for_default("speakers")
        yield made


@contextmanager
def as_under_pw_jack(properties=""):
    library = _run("pw-jack", "printenv", "LD_LIBRARY_PATH").strip()
    with patch.dict(ENVIRONMENT, LD_LIBRARY_PATH=library, PIPEWIRE_PROPS=f"{{ {properties} }}"):
        yield
