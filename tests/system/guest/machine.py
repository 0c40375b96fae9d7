"""The guest's parts: sound cards, a surface on them, a synth, and radiodrum as a service."""

import json
import re
import socket
import subprocess
import threading
import time
from collections import Counter
from pathlib import Path

RATE_HZ = 96_000
# snd-aloop moves its samples every 4 ms, so it needs long blocks.
BLOCK = 1024
_DRIVER = Path("/sys/bus/platform/drivers/snd_aloop")
AS_MUSICIAN = (
    "setpriv --reuid musician --regid musician --init-groups env -C /home/musician "
    "HOME=/home/musician XDG_RUNTIME_DIR=/run/user/1000 PATH=/home/musician/.local/bin:$PATH "
)


def attempt(command):
    return subprocess.run(
        command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def sh(command):
    result = attempt(command)
    assert result.returncode == 0, f"{command}\n{result.stdout}"
    return result.stdout


def wait_for(condition, what, patience_s=25):
    deadline_s = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.2)
    return value


class Cards:
    """Each interface is device 0 of an snd-aloop card. A surface sits on device 1, its far side."""

    def plug(self, *numbers, surface=True):
        """The surface is on the first."""
        index, each = ",".join(map(str, numbers)), ",".join("1" * len(numbers))
        sh(f"modprobe snd-aloop index={index} enable={each} pcm_substreams={each}")
        if surface:
            self.lay_surface(numbers[0])

    def lay_surface(self, number):
        far_side = f"-q -D plughw:{number},1 -t raw -f S32_LE -r {RATE_HZ} -F 20000"
        sh(
            "systemd-run -q --collect -u surface -p CPUSchedulingPolicy=fifo "
            f"-p CPUSchedulingPriority=80 sh -c 'arecord {far_side} -c2 -B 500000 "
            f"| surface {RATE_HZ} | aplay {far_side} -c4 -B 200000'"
        )
        wait_for(lambda: self.granted(number, "1p"), "the surface")

    def pull(self, slot=0):
        """The card goes while it is open. The kernel then waits for everyone to close it."""
        return subprocess.Popen(f"echo snd_aloop.{slot} > {_DRIVER}/unbind", shell=True)

    def push(self, slot=0):
        (_DRIVER / "bind").write_text(f"snd_aloop.{slot}")

    def unplug_first(self):
        pulling = self.pull()
        self.lift_surface()
        pulling.wait()

    def unplug(self):
        pulling = [self.pull(int(slot.suffix[1:])) for slot in _DRIVER.glob("snd_aloop.*")]
        self.lift_surface()
        for each in pulling:
            each.wait()
        wait_for(lambda: attempt("modprobe -r snd-aloop").returncode == 0, "the cards to go")

    def lift_surface(self):
        attempt("systemctl stop surface")

    def granted(self, number, side):
        text = Path(f"/proc/asound/card{number}/pcm{side}/sub0/hw_params").read_text()
        return {key: int(value) for key, value in re.findall(r"^(\w+): (\d+)", text, re.M)}


class Osc:
    """Counts what arrives, by its address."""

    def __init__(self):
        self.counts, self.status, self.whacks_s = Counter(), None, []
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 9000))
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        while True:
            words = [word for word in self._socket.recv(2048).split(b"\0") if word]
            name = words[0].decode().removeprefix("/radiodrum/")
            if name == "status":
                self.status = words[2].decode()
            elif name == "stick1/whack":
                self.whacks_s.append(time.monotonic())
            self.counts[name] += 1

    def wait_for_status(self, state):
        wait_for(lambda: self.status == state, f"the status {state}", 40)

    def wait_for_more(self, name, count=1):
        target = self.counts[name] + count
        wait_for(lambda: self.counts[name] >= target, f"{count} more of {name}")

    def hear_playing(self):
        self.wait_for_status("running")
        self.wait_for_more("stick1/whack", 2)
        self.wait_for_more("stick2/position")

    def record(self, wanted):
        packet = b"/radiodrum/record\0\0\0,i\0\0" + int(wanted).to_bytes(4)
        self._socket.sendto(packet, ("127.0.0.1", 9001))


class Synth:
    def __init__(self):
        self._heard = Path("/run/synth")
        with self._heard.open("w") as heard:
            self.process = subprocess.Popen(["stdbuf", "-oL", "aseqdump"], stdout=heard)
        wait_for(lambda: "Waiting for data" in self._heard.read_text(), "the synth")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def events(self, kind):
        """The number of the client that sent each."""
        return re.findall(rf"^ *(\d+):\d+ +{kind}", self._heard.read_text(), re.M)

    def last_note(self):
        return re.findall(r"Note (on|off)", self._heard.read_text())[-1]

    def senders(self):
        """Once two notes have come."""
        wait_for(lambda: len(self.events("Note on")) >= 2, "notes")
        clients = dict(re.findall(r"^client (\d+): '(.*?)'", sh("aconnect -l"), re.M))
        return {clients[number] for number in self.events("Note on")}


class Service:
    def __init__(self, config, prefix="", scope=""):
        self.config, self._systemctl = Path(config), f"{prefix}systemctl {scope}"
        self.forget_log()

    def configure(self, device, block=BLOCK, more=""):
        audio = f"audio.device = {json.dumps(device)}\naudio.block_samples = {block}"
        self.config.write_text(f'{audio}\nmidi.ports = ["aseqdump"]\ntempo.enabled = false\n{more}')

    def do(self, verb):
        return sh(f"{self._systemctl} {verb} radiodrum")

    def reread_units(self):
        sh(f"{self._systemctl} daemon-reload")

    def shown(self, key):
        return self.do(f"show --value -p {key}").strip()

    def forget_log(self):
        self._cursor = sh("journalctl -q -n1 --show-cursor").split("cursor: ")[1].strip()

    @property
    def log(self):
        return sh(f"journalctl -q -o short-monotonic -t radiodrum --after-cursor='{self._cursor}'")

    def wait_to_say(self, text):
        wait_for(lambda: text in self.log, repr(text))
