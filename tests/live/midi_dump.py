"""Prints the MIDI that reaches the JACK port NAME:input, a line each: its time, frame and bytes.

It also echoes it from the port NAME:echo, and names each client that joins the server.
"""

import queue
import signal
import sys
import time

import jack

from radiodrum.system.realtime import set_priority

client = jack.Client(sys.argv[1], no_start_server=True)
port, heard = client.midi_inports.register("input"), queue.SimpleQueue()
echo = client.midi_outports.register("echo")


@client.set_process_callback
def process(_):
    echo.clear_buffer()
    for offset, data in port.incoming_midi_events():
        echo.write_midi_event(offset, data)
        time_s = time.monotonic() + offset / client.samplerate
        heard.put((time_s, client.last_frame_time + offset, bytes(data)))


@client.set_client_registration_callback
def announce(name, joined):
    if joined:
        sys.stdout.write(f"joined {name}\n")


signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # a client that just vanishes stalls jackd
with client:
    set_priority(2)  # if it lost its turn while it held the GIL, all of JACK would wait
    print("ready", flush=True)
    while True:
        time.sleep(0.01)
        while not heard.empty():
            time_s, frame, message = heard.get()
            sys.stdout.write(f"midi {time_s} {frame} {message.hex()}\n")
        sys.stdout.flush()
