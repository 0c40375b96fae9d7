"""All the workers: which of them should run, and what each is given as it starts."""

import logging
import math
import select
import socket
import time
from collections.abc import Iterator, Sequence
from functools import partial

from radiodrum.errors import quoted
from radiodrum.ipc.commands import Panic
from radiodrum.ipc.link import Readable
from radiodrum.ipc.messages import Configure, FromWorker, MayConnect, Memory, Start
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.pipe import Pipe
from radiodrum.ipc.roles import WORKERS, Role, State
from radiodrum.settings.address import resolve
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Monitor
from radiodrum.supervisor.child import Child

# How often a link that is full is tried again, and a worker that is stopping is looked at.
_RETRY_S = 0.025

log = logging.getLogger(__name__)


class WorkerPool:
    def __init__(self, options: RunOptions, config: Config) -> None:
        self._options, self._config = options, config
        self._wanted = options.roles(config.settings)
        self._pipes = {role: Pipe.pair() for role in Role}  # each one's way in, and its inbox
        self._children = {role: Child(role, partial(self._start_of, role)) for role in WORKERS}
        self._listener = _listen(config.settings.monitor)
        self._may_connect = not options.live
        self._panics = 0
        self.must_go_on = False  # whatever is wrong with the device

    def __getitem__(self, role: Role) -> Child:
        return self._children[role]

    @property
    def inbox(self) -> Pipe:
        """The supervisor's own."""
        return self._pipes[Role.SUPERVISOR][1]

    @property
    def has_page(self) -> bool:
        return self._listener is not None

    def _start_of(self, role: Role, memory: Memory | None) -> Start:
        listener = self._listener if role is Role.MONITOR else None
        return Start(
            self._options,
            self._config,
            inbox=self._pipes[role][1].fileno(),
            pipes={other: ends[0].fileno() for other, ends in self._pipes.items()},
            listener=listener.fileno() if listener else None,
            may_connect=self._may_connect,
            must_go_on=self.must_go_on,
            has_page=self.has_page,
            memory=memory,
            panics=self._panics,
        )

    def let_midi_connect(self) -> None:
        if not self._may_connect:
            self._may_connect = True
            self[Role.MIDI].send(MayConnect())

    def panic(self) -> None:
        """It is counted, so that the next MIDI worker delivers it if this one does not."""
        self._panics += 1
        self[Role.MIDI].send(Panic())

    def _links(self) -> list[Readable]:
        return [child.link for child in self._children.values() if child.link]

    def watched(self, now_s: float) -> list[Readable]:
        listener, monitor = self._listener, self[Role.MONITOR]
        awaits_page = not monitor.alive and now_s >= monitor.may_start_s
        return self._links() + ([listener] if listener and awaits_page else [])

    def keep_running(self, ready: Sequence[Readable], state: State, now_s: float) -> float:
        """Starts and stops all but the audio worker. Returns when to call again."""
        due_s = math.inf
        for role, child in self._children.items():
            due_s = min(due_s, child.held_until_s)
            if child.link and child.link.is_behind:
                due_s = min(due_s, now_s + _RETRY_S)
            if role not in self._wanted:
                child.stop()
            elif not child.alive and self._is_needed(role, ready, state) and not child.start(now_s):
                due_s = min(due_s, child.may_start_s)
        return due_s

    def _is_needed(self, role: Role, ready: Sequence[Readable], state: State) -> bool:
        match role:
            case Role.AUDIO:  # AudioWatch starts it
                return False
            case Role.MIDI:
                return self._config.settings.needs_midi_process or self[Role.MONITOR].alive
            case Role.MONITOR:  # once a page has connected
                return self._listener in ready
            case _:  # they would only compete with the audio process while it starts
                return state is not State.STARTING

    def configure(self, config: Config, *, reloaded: bool) -> None:
        before, self._config = self._config, config
        self._wanted = self._options.roles(config.settings)
        if config.settings.midi.system != before.settings.midi.system:
            self[Role.MIDI].stop()
            self[Role.MIDI].memory, self._panics = None, 0
        page = config.settings.monitor
        is_served = self.has_page and page.address == before.settings.monitor.address
        if reloaded and not (page.enabled and is_served):
            self[Role.MONITOR].kill()
            self._close_page()
            self._listener = _listen(page)
        for child in self._children.values():
            child.send(Configure(config))

    def stop(self) -> Iterator[FromWorker]:
        """Ends them all, and gives what they say meanwhile."""
        for child in self._children.values():
            child.stop()
        while links := self._links():
            ready = select.select(links, [], [], _RETRY_S)[0]
            for child in self._children.values():
                yield from child.messages(ready, time.monotonic())
        self._close_page()

    def _close_page(self) -> None:
        if self._listener:
            self._listener.close()


def _listen(settings: Monitor) -> socket.socket | None:
    """The supervisor holds the page's port, so that no process serves it until a page is opened."""
    if not settings.enabled:
        return None
    try:
        family, address = resolve(settings.address)
        listener = socket.create_server(address, family=family)
    except OSError as error:
        log.warning(
            "there is no monitor page on %s: %s. Change monitor.address and reload.",
            quoted(settings.address),
            (error.strerror or "").partition(" (")[0],
        )
        return None
    log.info("the monitor page is at http://%s/", settings.address)
    return listener
