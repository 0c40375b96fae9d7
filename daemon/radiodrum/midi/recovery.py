"""What the synths may have been left with, and the messages that would undo it.

A flag for each thing is set in shared memory before its message is sent. So the next MIDI process
finds it, even if the whole daemon was killed.
"""

import fcntl
import hashlib
import logging
import math
import mmap
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from radiodrum.midi import messages
from radiodrum.midi.messages import CHANNELS, Message

Undo = tuple[Message, ...]

END_OF_MPE: Undo = tuple(messages.mpe_zone(0))
_EVERY_UNDO = [
    *((messages.note_off(channel, note),) for channel in CHANNELS for note in range(128)),
    *((message,) for channel in CHANNELS for message in messages.rests(channel)),
    END_OF_MPE,
    (messages.STOP,),
]
_INDEXES = {undo: index for index, undo in enumerate(_EVERY_UNDO)}

# A message may go into a port that has died for this long before we notice.
_IN_DOUBT_S = 3.0
# Linux keeps this folder in memory, so setting a flag never waits for a disk.
_FOLDER = Path("/dev/shm" if os.access("/dev/shm", os.W_OK) else tempfile.gettempdir())

log = logging.getLogger(__name__)


class RecoveryState:
    """An undo is needed while what it undoes is in force, and in doubt just after it was sent.

    It is pending if some synth may have missed it, until it has been sent to them all.
    """

    def __init__(self) -> None:
        self._flags: bytearray | mmap.mmap = bytearray(len(_EVERY_UNDO))
        self._path: Path | None = None
        self._until_s: dict[Undo, float] = {}  # infinite while it is needed
        self._pending: set[Undo] = set()

    def share(self, owner: str) -> None:
        """Moves the flags to a file, and takes over from that owner's processes that have ended."""
        digest = hashlib.sha256(os.fsencode(owner)).hexdigest()[:16]
        prefix = f"radiodrum-midi1-{os.getuid()}-{digest}-"  # 1 is the version of the flags' order
        try:
            descriptor, name = tempfile.mkstemp(prefix=prefix, dir=_FOLDER)
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # the kernel unlocks it when this process ends
            os.write(descriptor, self._flags)
            self._flags, self._path = mmap.mmap(descriptor, len(_EVERY_UNDO)), Path(name)
            os.close(descriptor)  # the map has its own copy of it
        except OSError as error:
            log.warning("a crash could leave notes on, since %s is unusable: %s", _FOLDER, error)
        for path in _FOLDER.glob(f"{prefix}*"):
            self._take_over(path)

    def _take_over(self, path: Path) -> None:
        opening = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        with suppress(OSError), os.fdopen(os.open(path, opening), "rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(file.fileno()).st_uid == os.getuid():
                flags = zip(_EVERY_UNDO, file.read(len(_EVERY_UNDO)), strict=False)
                self._add_pending(undo for undo, flag in flags if flag)
                path.unlink()

    def is_needed(self, undo: Undo) -> bool:
        return self._until_s.get(undo) == math.inf

    @property
    def channels_in_use(self) -> set[int]:
        """Those on which a note is sounding, or a pedal or a bend is not at rest."""
        needed = (undo[0] for undo in self._until_s if self.is_needed(undo) and undo != END_OF_MPE)
        return {messages.channel_of(message) for message in needed if message != messages.STOP}

    def mark(self, undo: Undo, *, needed: bool, now_s: float = -math.inf) -> None:
        self._flags[_INDEXES[undo]] = 1
        self._until_s[undo] = math.inf if needed else now_s + _IN_DOUBT_S

    def follow(self, sent: Iterable[Message], now_s: float) -> None:
        for message in sent:
            if (rest := messages.rest_after(message)) is None:
                continue
            if message != rest or self._flags[_INDEXES[rest,]]:  # or nothing was there to undo
                self.mark((rest,), needed=message != rest, now_s=now_s)

    def _add_pending(self, undos: Iterable[Undo]) -> None:
        for undo in undos:
            self._flags[_INDEXES[undo]] = 1
            self._pending.add(undo)

    def mark_disconnection(self) -> None:
        """The synth that went keeps what it had, and may have missed the last messages too."""
        self._add_pending(self._until_s)

    def pending(self) -> list[Message]:
        """The messages of the pending undos, except any that would cut what is being played."""
        undos = (undo for undo in self._pending if not self.is_needed(undo))
        return [message for undo in sorted(undos, key=_INDEXES.__getitem__) for message in undo]

    def mark_delivered(self) -> None:
        """Every synth has just been sent the pending messages."""
        for undo in self._pending:
            self._until_s.setdefault(undo, -math.inf)
        self._pending.clear()

    def expire(self, now_s: float) -> None:
        """Forgets what was undone so long ago that the synths must have heard it."""
        for undo in [undo for undo, until_s in self._until_s.items() if until_s < now_s]:
            del self._until_s[undo]
            self._flags[_INDEXES[undo]] = undo in self._pending

    def close(self) -> None:
        """The synths have had all that was sent. The file stays only if something is pending."""
        self.expire(math.inf)
        if self._path and not self._pending and not self._until_s:
            self._path.unlink(missing_ok=True)
