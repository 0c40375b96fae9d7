"""Clients of JACK and of PipeWire. All use of JACK-Client, private parts too, is here.

PipeWire speaks JACK's interface through a library of its own, which Debian keeps off the library
path. A machine may run either server or both, so both libraries are loaded side by side.
"""

import ctypes.util
import importlib.util
import os
import select
import shutil
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from radiodrum._core import ffi

_PIPEWIRE_LIBRARIES = (
    "lib*/pipewire-0.3/jack/libjack.so.0",
    "lib/*/pipewire-0.3/jack/libjack.so.0",
)
# Whatever the user's jack.conf says: a port has its node's own name, and never the default's.
_PIPEWIRE_NAMING = (
    "jack.default-as-system=false jack.merge-monitor=true jack.short-name=false "
    "jack.filter-name=false"
)


@dataclass(frozen=True)
class Server:
    """A JACK or PipeWire server, which may not be running."""

    is_pipewire: bool
    binding: Any = field(repr=False)  # JACK-Client, on the library that reaches it

    @property
    def address(self) -> str:
        if self.is_pipewire:
            return str(pipewire_socket())
        return f"{os.getuid()}/{os.environ.get('JACK_DEFAULT_SERVER', 'default')}"


def pipewire_socket() -> Path:
    folder = os.environ.get("PIPEWIRE_RUNTIME_DIR") or os.environ.get("XDG_RUNTIME_DIR")
    return Path(folder or "/run/pipewire", os.environ.get("PIPEWIRE_REMOTE") or "pipewire-0")


def pipewire_is_there() -> bool:
    return os.access(pipewire_socket(), os.W_OK)


def _connect_to_pipewire() -> socket.socket | None:
    """Nothing is ever sent on it, so it becomes readable only when the server ends."""
    connection = socket.socket(socket.AF_UNIX)
    if connection.connect_ex(str(pipewire_socket())) == 0:
        return connection
    connection.close()
    return None


@cache
def _bound_to(library: Path | None) -> Server | None:
    """JACK-Client chooses its library as it is imported, so each library gets its own import."""
    spec, finder = importlib.util.find_spec("jack"), ctypes.util.find_library
    if spec is None or spec.loader is None:
        return None
    binding = importlib.util.module_from_spec(spec)
    if library:
        ctypes.util.find_library = lambda name: str(library)
    try:
        spec.loader.exec_module(binding)
    except OSError:
        return None
    finally:
        ctypes.util.find_library = finder
    # Python would unload it at exit, from under the threads of a client that could not be closed.
    ctypes.CDLL(binding._libname, os.RTLD_NODELETE)
    with suppress(AttributeError, RuntimeError):  # JACK 1 does not say
        return Server("PipeWire" in binding.version_string(), binding)
    return Server(False, binding)


def system_server() -> Server | None:
    """The one that the machine's own libjack reaches."""
    return _bound_to(None)


def servers() -> list[Server]:
    """JACK, and then PipeWire. Under `pw-jack` the system's library is PipeWire's."""
    system = system_server()  # first, or the loader would take PipeWire's for it
    found = [system] if system else []
    if pipewire_is_there() and not (system and system.is_pipewire):
        paths = (path for pattern in _PIPEWIRE_LIBRARIES for path in Path("/usr").glob(pattern))
        found += [server for path in paths if (server := _bound_to(path))][:1]
    return found


def pipewire_advice() -> str:
    """A sentence to add to a message, if PipeWire runs and cannot be reached."""
    if not pipewire_is_there():
        return ""
    if not any(server.is_pipewire for server in servers()):
        return " PipeWire's devices and ports need its JACK library: install pipewire-jack."
    if not shutil.which("pw-dump"):
        return " PipeWire's devices need its pw-dump: install pipewire-bin or pipewire-utils."
    return ""


def pipewire_properties(added: str) -> str:
    """A value for PIPEWIRE_PROPS that keeps the user's own."""
    own = os.environ.get("PIPEWIRE_PROPS", "").strip().removeprefix("{").removesuffix("}")
    return f"{{ {own} {added} }}"


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


def servers_hidden() -> AbstractContextManager[None]:
    """Keeps PortAudio from joining JACK and PipeWire, for which it has no switch."""
    return _environment(JACK_DEFAULT_SERVER="radiodrum-no-server", PIPEWIRE_NOJACK="1")


class JackClient:
    """Its queries read shared memory, and so never wait for the server."""

    def __init__(self, server: Server, name: str, properties: str = "") -> None:
        """Raises OSError if the server is not running. The properties are for PipeWire."""
        self.server, self._error = server, server.binding.JackError
        try:
            with _environment(
                PIPEWIRE_PROPS=pipewire_properties(f"{_PIPEWIRE_NAMING} {properties}")
            ):
                self._client = server.binding.Client(name, no_start_server=True)
        except self._error:
            raise OSError("no server is running") from None
        self.is_closed = self._was_shut_down = False
        self._client.set_shutdown_callback(lambda *_: setattr(self, "_was_shut_down", True))
        # PipeWire makes that call only to an active client, and 0.3.65 to none.
        self._connection = _connect_to_pipewire() if server.is_pipewire else None

    @property
    def lost(self) -> bool:
        """Whether the server has gone. Any call into its clients may then hang."""
        if connection := self._connection:
            return bool(select.select([connection], [], [], 0)[0])
        return self._was_shut_down

    @property
    def rate_hz(self) -> int:
        return int(self._client.samplerate)

    @property
    def block_samples(self) -> int:
        return int(self._client.blocksize)

    def port_names(self, **kind: bool) -> list[str]:
        return [port.name for port in self._listed(**kind)]

    def names_by_key(self, **kind: bool) -> dict[str, str]:
        return {self._key(port): port.name for port in self._listed(**kind)}

    def key_of(self, name: str) -> str:
        return self._key(self._client.get_port_by_name(name))

    def _key(self, port: Any) -> str:
        """What stands for a port in every client.

        On PipeWire that is the serial number, which is the UUID's low half less one. There each
        client names the ports for itself, and two may name twins' ports the other way round.
        """
        return str(port.uuid % 2**32 - 1 if self.server.is_pipewire else port.name)

    def _listed(self, **kind: bool) -> list[Any]:
        with suppress(self._error):  # one vanished while they were listed
            return [port for port in self._client.get_ports(**kind) if port]
        return []

    def connections(self, port: str) -> set[str]:
        with suppress(self._error):
            return {other.name for other in self._client.get_all_connections(port)}
        return set()

    def connect(self, source: str, destination: str) -> bool:
        with suppress(self._error):
            self._client.connect(source, destination)
            return True
        return destination in self.connections(source)  # a patchbay may have come first

    def disconnect(self, source: str, destination: str) -> None:
        with suppress(self._error):
            self._client.disconnect(source, destination)

    def close(self) -> None:
        self.is_closed = True
        self._client.close()
        if connection := self._connection:
            self._connection = None
            connection.close()

    # ---- For a callback in the C core ----

    def register(self, name: str, *, is_output: bool, is_midi: bool = False) -> tuple[str, Any]:
        """A new port's whole name, and its handle. Raises OSError if the server has no room."""
        ports = getattr(self._client, f"{'midi_' * is_midi}{'out' if is_output else 'in'}ports")
        try:
            port = ports.register(name)
        except self._error:
            raise OSError("the server refused a port") from None
        return port.name, self._for_core("void *", port._ptr)

    def library(self) -> Any:
        """An rd_jack_library."""
        library = ffi.new("rd_jack_library *", [self._for_core("void *", self._client._ptr)])
        for name, member in ffi.typeof("rd_jack_library").fields[1:]:
            function = getattr(self.server.binding._lib, f"jack_{name}")
            setattr(library, name, self._for_core(member.type, function))
        return library

    def activate(self, user_data: Any, process: Any, xrun: Any = None) -> None:
        calls, handle = self.server.binding._lib, self._client._ptr
        data = self._for_jack("void *", user_data)
        calls.jack_set_process_callback(
            handle, self._for_jack("JackProcessCallback", process), data
        )
        if xrun is not None:
            calls.jack_set_xrun_callback(handle, self._for_jack("JackXRunCallback", xrun), data)
        try:
            self._client.activate()
        except self._error:
            raise OSError("the server would not run the client") from None

    def deactivate(self) -> None:
        self._client.deactivate()

    def _for_core(self, kind: Any, pointer: Any) -> Any:
        return ffi.cast(kind, int(self.server.binding._ffi.cast("uintptr_t", pointer)))

    def _for_jack(self, kind: str, pointer: Any) -> Any:
        return self.server.binding._ffi.cast(kind, int(ffi.cast("uintptr_t", pointer)))
