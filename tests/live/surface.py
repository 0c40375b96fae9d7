"""A virtual Radio Drum: a JACK client that modulates whatever carriers it is sent.

    python surface.py NAME PERFORMANCE.npy

The array has a row for each sample: stick 1's four gains, stick 2's, four of noise, and if there
is a fourth group, sound for a fifth output. The sticks wait at their first positions. Lines on
standard input: `play TIMES`; `times FILE`, which saves the time and the frame at which each block
was delivered; and `heard FILE`, which saves what came to its third input meanwhile.
`move FILE` takes both sticks' gains at the start of each block, and they stay at the last;
`arrive` answers once they are there.
"""

import gc
import signal
import sys
import time
from collections import deque

import jack
import numpy as np

from radiodrum.system.realtime import set_priority

name, performance = sys.argv[1], np.load(sys.argv[2])
client = jack.Client(name, no_start_server=True)
block = client.blocksize
blocks = performance[: len(performance) // block * block].reshape(-1, block, *performance.shape[1:])
blocks = np.ascontiguousarray(blocks.transpose(0, 2, 3, 1))
hiss = np.random.default_rng(0).normal(0, np.diff(blocks[0, 2]).std() / 2**0.5, (500, 4, block))
sticks = [client.inports.register(f"stick{n}") for n in (1, 2)]
speakers = [client.inports.register(f"speaker{n}") for n in (1, 2)]
heard = np.zeros((len(blocks), block), np.float32)
antennas = [client.outports.register(f"antenna{n}") for n in (1, 2, 3, 4)]
microphone = client.outports.register("microphone") if blocks.shape[1] > 3 else None
delivered = np.zeros((1, len(blocks), 2))
playing, index, cycles, plays = False, 0, 0, 0
moves, ramp = deque(), np.arange(block, dtype=np.float32) / block


@client.set_process_callback
def process(_):
    global playing, index, cycles, plays
    cycles += 1
    first, second, noise, *sound = blocks[index]
    if microphone:
        microphone.get_array()[:] = sound[0][0] * playing
    if not playing:
        first, second = first[:, :1], second[:, :1]
        noise = hiss[cycles % len(hiss)]
    if moves:
        now = moves.popleft() if len(moves) > 1 else moves[0]
        first, second = now + (moves[0] - now) * ramp
    mix = first * sticks[0].get_array() + second * sticks[1].get_array() + noise
    for port, samples in zip(antennas, mix, strict=True):
        port.get_array()[:] = samples
    if playing:
        delivered[plays, index] = time.monotonic(), client.last_frame_time
        heard[index] = speakers[0].get_array()
        if index + 1 < len(blocks):
            index += 1
        else:
            plays += 1
            playing = plays < len(delivered)
            index = 0 if playing else index


gc.disable()
signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # a client that just vanishes stalls jackd
with client:
    set_priority(2)  # if it lost its turn while it held the GIL, all of JACK would wait
    print("ready", flush=True)
    for line in sys.stdin:
        command, *argument = line.split()
        if command == "times":
            np.save(argument[0], delivered)
        elif command == "heard":
            np.save(argument[0], heard.ravel())
        elif command == "move":
            moves.extend(np.load(argument[0])[..., None])
        elif command == "arrive":
            while len(moves) > 1:
                time.sleep(0.01)
        else:
            delivered = np.ones((int(argument[0]), len(blocks), 2))
            plays, index, playing = 0, 0, True
            while playing:
                time.sleep(0.05)
        print("done", flush=True)
