"""How evenly notes, OSC and MIDI clock come over JACK, at each block size, with idle cores.

python -m benchmarks timing [BLOCK [even|soonest [LOOK-AHEAD IN MS [MINUTES]]]]
"""

from benchmarks.latency import measure
from benchmarks.looped_groove import LOOP_S, looped_groove

BLOCKS = 64, 256, 512


def main(block=None, timing="even", lookahead_ms="0", minutes="1"):
    config = f'clock = "tempo"\n[whacks]\ntiming = "{timing}"\nlookahead_ms = {float(lookahead_ms)}'
    for size in [int(block)] if block else BLOCKS:
        print(f"\n### Blocks of {size}, {timing}, looking {lookahead_ms} ms ahead")
        loops = round(60 * float(minutes) / LOOP_S)
        measure(looped_groove(), LOOP_S, loops, config=config, block=size)
