"""The example patch in real SuperCollider.

sclang listens on every address, so the test runs itself again in a network that has only loopback.
"""

import fcntl
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from tests.live.rig import jackd, require_jack
from tests.processes import ENVIRONMENT, RADIODRUM, ROOT, Program, Receiver, require, wait_for

_SET_FLAGS, _UP = 0x8914, 1
# The first is what follows a killed audio process, and the last shows that all were handled.
TOUCH = [("touch", 0, 0.0, 0.0), ("touch", 1, 0.5, 0.5), ("pressure", 0.5), ("touch", 0, 0.5, 0.5)]
TOUCH += [("pressure", 0.0), ("present", 1)]
SESSION = f"""
s.options.zeroConf = false;
"{ROOT / "examples/radiodrum.scd"}".load;
Routine {{
    while {{ OSCdef.all.size < 10 }} {{ 0.05.wait }};
    "listening".postln;
    while {{ File.exists("stop").not }} {{ 0.05.wait }};
    s.quit({{ 0.exit }});
}}.play(AppClock);
"""


@pytest.mark.slow
def test_the_example_sounds_every_whack_of_the_demo(tmp_path):
    require_jack()
    require("sclang", "scsynth", "jack_rec", "unshare")
    alone = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    again = [*alone, sys.executable, "-m", __name__, tmp_path]
    result = subprocess.run(again, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    sent, heard = map(int, result.stdout.split())
    assert sent == heard > 2
    assert 0.02 < abs(soundfile.read(tmp_path / "sound.wav")[0]).max() < 1


def play(folder):
    """Prints the whacks that were sent, and those that the patch heard."""
    fcntl.ioctl(socket.socket(), _SET_FLAGS, struct.pack("16sh22x", b"lo", _UP))
    (folder / "session.scd").write_text(SESSION)
    ENVIRONMENT.update(
        dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), str(folder)),
        QT_QPA_PLATFORM="offscreen",
        QTWEBENGINE_DISABLE_SANDBOX="1",
    )
    outputs = "SuperCollider:out_1", "SuperCollider:out_2"
    with (
        jackd(48_000, 1024),
        Program("sclang", "session.scd", cwd=folder) as sclang,
        Receiver() as sent,
    ):
        try:
            sclang.wait_to_say("listening")
            both = "--osc", "127.0.0.1:9000", "--osc", sent.address
            with Program(*RADIODRUM, "demo", "--seconds", 3, *both) as demo:
                wait_for(lambda: sent.whacks, "a whack")
                with Program("jack_rec", "-f", folder / "sound.wav", "-d", 1, *outputs) as recorder:
                    assert recorder.wait() == 0
                assert demo.wait() == 0
            sent.wait_for_status("stopped")
            sclang.wait_to_say("whack at", sent.whacks)
            sclang.wait_to_say("stick 2 is out of range")
            for name, *values in TOUCH:
                sent.send(9000, f"/radiodrum/stick1/{name}", *values)
            sclang.wait_to_say("stick 1 is in range", len(sent.of("stick1/present")) // 2 + 1)
        finally:
            (folder / "stop").touch()
            sclang.wait()
    assert not sclang.said("ERROR") + sclang.said("FAILURE"), sclang.lines
    print(sent.whacks, len(sclang.said("whack at")))


if __name__ == "__main__":
    play(Path(sys.argv[1]))
