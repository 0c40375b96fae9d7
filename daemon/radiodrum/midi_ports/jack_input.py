"""The input on JACK or PipeWire. Its client has a small process of its own, the receiver.

A synchronous JACK server freezes once for each client that is killed, so no process has two. Nor
can the port join the output's client: a program that both sends to us and plays our notes would
then close a loop, and JACK may delay the notes by a cycle to break it.

The receiver's callback writes the messages straight into a pipe, and its Python sleeps. The
output's client makes the connections, so nothing ever waits for the receiver.
"""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NoReturn

from radiodrum._core import ffi, lib
from radiodrum.midi.messages import Message
from radiodrum.midi_ports.jack import JackPort, await_cycle, join, register
from radiodrum.midi_ports.port import InputPort
from radiodrum.system.jack_client import JackClient, servers

_RESTART_EVERY_S = 2.0  # at most, for a receiver that keeps failing
_LEAVING_S = 1.0  # for it to leave the server, before the output does
_ALARM_S = 30  # it ends by then, even if the server never answers

log = logging.getLogger(__name__)


class JackInput(JackPort, InputPort):
    _sends = False

    def __init__(self, client: JackClient, name: str) -> None:
        """The name is for the receiver's own client."""
        super().__init__(client)
        self._descriptor, self._writer = os.pipe()
        for end in (self._descriptor, self._writer):
            os.set_blocking(end, False)
        self._arguments = client.server.address, name, str(self._writer)
        self._start()

    def _start(self) -> None:
        self._key, self._name, self._started_s = "", "", time.monotonic()
        self._link, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-P", "-m", __name__, *self._arguments]
            self._receiver = subprocess.Popen(
                command, stdin=theirs.fileno(), pass_fds=[self._writer]
            )
        self._link.setblocking(False)

    def keep_connected(
        self, peers: set[str], patched: Iterable[str] = ()
    ) -> tuple[set[str], set[str]]:
        if self._receiver.poll() is not None:
            self._name = ""
            if time.monotonic() - self._started_s > _RESTART_EVERY_S:
                log.warning("the process that receives MIDI has ended, and is being replaced.")
                self._link.close()
                self._start()
        elif not self._name:
            with suppress(BlockingIOError):
                self._key = self._key or self._link.recv(1024).decode()
            self._name = self._client.names_by_key(is_midi=True).get(self._key, "")
        return super().keep_connected(peers, patched) if self._name else (set(), set())

    def receive(self) -> Iterator[tuple[float, Message]]:
        with suppress(BlockingIOError):
            while data := os.read(self._descriptor, ffi.sizeof("rd_midi_message")):
                message = ffi.from_buffer("rd_midi_message *", data)
                yield message.time_s, tuple(message.bytes[0 : message.size])

    def close(self) -> None:
        self._link.close()
        with suppress(subprocess.TimeoutExpired):
            self._receiver.wait(_LEAVING_S)
        for end in (self._descriptor, self._writer):
            os.close(end)


def main(address: str, name: str, writer: int) -> NoReturn:
    """The receiver. It gives its port's key on standard input, a socket, and ends as that does."""
    link = socket.socket(fileno=0)
    signal.signal(signal.SIGTERM, lambda *_: link.shutdown(socket.SHUT_RD))
    client = join(next(server for server in servers() if server.address == address), name)
    port, core = register(client, is_output=False)
    lib.rd_jack_midi_receive_into(core, writer)
    client.activate(core, ffi.addressof(lib, "rd_jack_midi_receive"))
    with suppress(ConnectionError):
        link.send(client.key_of(port).encode())
        link.recv(1)
    signal.alarm(_ALARM_S)
    # If the MIDI process was killed, a request that reached the server ahead of that news would
    # cost a freeze of its own.
    await_cycle(client, core, _ALARM_S)
    if not client.lost:
        client.deactivate()
    os._exit(0)  # closing can hang while another client joins, as a new MIDI process now does


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
