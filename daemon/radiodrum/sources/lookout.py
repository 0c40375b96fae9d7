"""Looks for the audio device again and again, and leaves a JACK server in peace meanwhile.

PortAudio sees devices only as it starts, and each start joins JACK as a client. JACK 2 is not safe
against one client leaving while another joins: the first may hang, and the second may go on to
stall the whole graph (jack2 issues 395 and 721). So PortAudio is kept from the server until a
client of the wanted name is there, and then stays for as long as that client's ports do.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from radiodrum.jack_watch import JackWatch
from radiodrum.settings.schema import Settings
from radiodrum.sources.device import (
    Device,
    DeviceAbsentError,
    find_device,
    goes_by,
    release_portaudio,
)

_SERVER = "JACK_DEFAULT_SERVER"


class Lookout:
    def __init__(self) -> None:
        self.watch: JackWatch | None = None
        self._ports: list[str] = []

    @property
    def server_lost(self) -> bool:
        return self.watch is not None and self.watch.lost

    def find(self, settings: Settings, exact_name: str | None = None) -> Device:
        """As `find_device`. No stream may be open."""
        self._reach_server()
        name, exact = exact_name or settings.audio.device, bool(exact_name)
        listed = self.watch.ports(is_audio=True) if self.watch else []
        ports = [port for port in listed if goes_by(port.partition(":")[0], name, exact=exact)]
        if not ports or ports != self._ports:
            release_portaudio()
        self._ports = ports
        try:
            with _jack_hidden() if self.watch and not ports else nullcontext():
                device = find_device(settings, exact_name)
        except DeviceAbsentError:
            self._ports = []  # PortAudio may have started just as the client left and came back
            raise
        if device.on_jack:
            self._reach_server()  # it may have started only now
        return device

    def _reach_server(self) -> None:
        if self.watch is None:
            with suppress(OSError):
                self.watch = JackWatch("radiodrum-audio-watch")

    def close(self) -> None:
        """No stream may be open."""
        if not self.server_lost:
            release_portaudio()
            if self.watch:
                self.watch.close()


@contextmanager
def _jack_hidden() -> Iterator[None]:
    """PortAudio has no switch for a host, but passes over a server that it cannot find."""
    chosen, os.environ[_SERVER] = os.environ.get(_SERVER), "radiodrum-no-server"
    try:
        yield
    finally:
        del os.environ[_SERVER]
        if chosen is not None:
            os.environ[_SERVER] = chosen
