"""Whack latency, CPU and memory over JACK with more switched on, and with everything at once.

    python -m benchmarks loaded [CASE [MINUTES [awake]]]

The simulated drummer plays a groove, over and over. The fifth input hears drums and a held note.
`awake` keeps every core from sleeping, as a machine tuned for audio does.
"""

import socket
import sys
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.latency import measure
from benchmarks.live_report import RATE
from benchmarks.looped_groove import BPM, LOOP_S, looped_groove
from tests.conducting import takes
from tests.live.rig import cores_awake
from tests.monitor.browser import chromium, opened
from tests.processes import Program
from tests.rhythm.playing import as_sound, steady

CLOCK = 'clock = "tempo"\n'
STREAMS = """
[[tempo.streams]]
source = "whacks"
[[tempo.streams]]
source = "audio"
input = 5
[[tempo.streams]]
source = "notes"
"""
ECHO = 'inputs = ["synth:echo"]\n'
KIT = """kit = "all"
[[kits.all.zones]]
stick = 1
columns = 8
[[kits.all.zones]]
stick = 2
channel = 2
columns = 8
[[kits.all.controllers]]
source = "z"
message = "cc14"
[[kits.all.controllers]]
stick = 2
source = "x"
message = "bend"
"""
FOLLOWER = '[conductor]\nsource = "stick2"\n'
CONDUCTOR = FOLLOWER + 'recording = "music.wav"\nbeats = "beats.txt"\n'
PARTIALS = "[partials]\ninput = 5\n"
# A page's traffic without its drawing, which belongs on another machine's processor.
READER = """
import asyncio, sys, aiohttp
async def read(client):
    async for _ in await client.ws_connect(sys.argv[1] + "socket"):
        print("reading", flush=True) if _.data.startswith('{"type":"setup"') else None
async def main():
    async with aiohttp.ClientSession() as client:
        await asyncio.gather(*(read(client) for _ in range(int(sys.argv[2]))))
asyncio.run(main())
"""


def pages(reading, stalled=0):
    @contextmanager
    def held(daemon):
        with ExitStack() as stack:
            stack.enter_context(
                Program(sys.executable, "-c", READER, daemon.url, reading)
            ).wait_to_say("reading")
            for _ in range(stalled):  # it shakes hands, and never reads
                page = stack.enter_context(socket.socket())
                page.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
                page.connect(("127.0.0.1", daemon.page_port))
                page.sendall(
                    b"GET /socket HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n"
                    b"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
                    b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
                )
            yield

    return held


@contextmanager
def browser(daemon):
    """The real page, drawn on this machine's own processor."""
    with chromium() as running, opened(running, daemon, 1440, 900):
        yield


def write_music(folder, minutes):
    sound, beats_s = takes.click_track(int(400 * minutes) + 100)
    soundfile.write(Path(folder, "music.wav"), np.column_stack([sound, sound]), takes.RATE)
    np.savetxt(Path(folder, "beats.txt"), beats_s)


CASES = {
    "plain": {},
    "tempo": {
        "config": CLOCK
        + ECHO
        + STREAMS
        + '[[tempo.streams]]\nsource = "audio"\ninput = 5\ndetector = "rms"'
    },
    "pages": {"beside": pages(4, stalled=1)},
    "controllers": {"config": KIT},
    "browser": {"config": KIT, "beside": browser},
    "follower": {"config": FOLLOWER},
    "conductor": {"config": CONDUCTOR},
    "partials": {"config": PARTIALS},
    "everything": {
        "config": CLOCK + ECHO + KIT + STREAMS + CONDUCTOR + PARTIALS,
        "beside": pages(1),
        "record": True,
    },
}


def main(case=None, minutes="1", cores="idle"):
    sticks = looped_groove()
    t = np.arange(round(LOOP_S * RATE)) / RATE
    note = sum(0.05 / k * np.sin(2 * np.pi * 220 * k * t) for k in range(1, 21))
    sound = as_sound(steady(BPM, 32, start_s=0.07), LOOP_S, RATE) + note
    for name in [case] if case else CASES:
        print(f"\n### {name}")
        loops = round(60 * float(minutes) / LOOP_S)
        with {"idle": nullcontext, "awake": cores_awake}[cores]():
            prepare = partial(write_music, minutes=float(minutes))
            measure(sticks, LOOP_S, loops, sound, prepare, **CASES[name])
