"""Another device on JACK or PipeWire, which takes for itself whatever feeds some ports.

    python patchbay.py PORT...

Lines on standard input: `take` moves the links once, each new one made before the old is broken;
`keep` does so whenever they are back; `stop` ends that; and `heard` answers with how long any
input has sounded, and how long it has run, in seconds.
"""

import select
import signal
import sys
from contextlib import suppress

import jack

client = jack.Client("other", no_start_server=True)
inputs = {name: client.inports.register(f"in{n}") for n, name in enumerate(sys.argv[1:])}
sounded_s = run_s = 0.0


@client.set_process_callback
def process(samples):
    global sounded_s, run_s
    run_s += samples / client.samplerate
    sounded_s += (
        any(port.get_array().any() for port in inputs.values()) * samples / client.samplerate
    )


def take():
    for name, own in inputs.items():
        with suppress(jack.JackError):  # the daemon has just left
            for source in client.get_all_connections(name):
                client.connect(source, own)
                client.disconnect(source, name)


signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # a client that just vanishes stalls jackd
with client:
    print("ready", flush=True)
    keeps = False
    while True:
        if select.select([sys.stdin], [], [], 0.1)[0]:
            if (command := sys.stdin.readline().strip()) == "take":
                take()
            keeps = {"keep": True, "stop": False}.get(command, keeps)
            print("done", sounded_s, run_s, flush=True)
        if keeps:
            take()
