"""Watches a JACK server. PortAudio and RtMidi see neither its death nor their own connections."""

import ctypes
from contextlib import suppress


def prefer_system_jack() -> None:
    """Call before RtMidi is imported, whose Linux wheel carries a JACK library of its own.

    That copy can speak only to a JACK 2 server like itself, and maps the server's memory a second
    time. A library that is already loaded for all to see is used in its place.
    """
    with suppress(OSError):
        ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)


class JackWatch:
    """A client outside the audio graph. Its queries read shared memory, and so never wait."""

    def __init__(self, name: str) -> None:
        """Raises OSError if there is no server."""
        import jack

        self._error = jack.JackError
        try:
            self._client = jack.Client(name, no_start_server=True)
        except jack.JackError:
            raise OSError("no server is running") from None
        self.lost = False  # the server has gone, and any call into its clients may hang
        self._client.set_shutdown_callback(lambda *_: setattr(self, "lost", True))

    def ports(self, **kind: bool) -> list[str]:
        with suppress(self._error):  # one vanished while they were listed
            return [port.name for port in self._client.get_ports(**kind) if port]
        return []

    def connections(self, port: str) -> set[str]:
        with suppress(self._error):
            return {other.name for other in self._client.get_all_connections(port)}
        return set()

    def connect(self, source: str, destination: str) -> None:
        with suppress(self._error):
            self._client.connect(source, destination)

    def disconnect(self, source: str, destination: str) -> None:
        with suppress(self._error):
            self._client.disconnect(source, destination)

    def close(self) -> None:
        self._client.close()
