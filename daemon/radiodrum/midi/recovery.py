"""What the synths may have been left with, and the messages that would undo it.

A flag for each thing is set in shared memory before its message is sent. So the next MIDI process
finds it, even if the whole daemon was killed.
"""

import fcntl
import hashlib
import math
import mmap
import os
import sys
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
    *((message,) for channel in CHANNELS for message in messages.all_off(channel)),
    END_OF_MPE,
    (messages.STOP,),
]
_INDEXES = {undo: index for index, undo in enumerate(_EVERY_UNDO)}

# A message may go into a port that has died for this long before we notice.
_IN_DOUBT_S = 3.0
# Linux keeps this folder in memory, so setting a flag never waits for a disk.
_FOLDER = Path("/dev/shm" if sys.platform == "linux" else tempfile.gettempdir())


class RecoveryState:
    """Each undo is needed now, or was sent too lately to be sure of, or is owed to some synth."""

    def __init__(self) -> None:
        self._flags: bytearray | mmap.mmap = bytearray(len(_EVERY_UNDO))
        self._path: Path | None = None
        self._until_s: dict[Undo, float] = {}  # infinite while it is needed
        self._owed: set[Undo] = set()

    def share(self, owner: str) -> None:
        """Moves the flags to a file, and takes over from that owner's processes that have ended."""
        digest = hashlib.sha256(os.fsencode(owner)).hexdigest()[:16]
        prefix = f"radiodrum-midi1-{os.getuid()}-{digest}-"  # 1 is the version of the flags' order
        with suppress(OSError):  # nowhere to keep them, which is no reason not to play
            descriptor, name = tempfile.mkstemp(prefix=prefix, dir=_FOLDER)
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # the kernel unlocks it when this process ends
            os.write(descriptor, self._flags)
            self._flags, self._path = mmap.mmap(descriptor, len(_EVERY_UNDO)), Path(name)
            os.close(descriptor)  # the map has its own copy of it
            for path in _FOLDER.glob(f"{prefix}*"):
                self._take_over(path)

    def _take_over(self, path: Path) -> None:
        opening = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        with suppress(OSError), os.fdopen(os.open(path, opening), "rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(file.fileno()).st_uid == os.getuid():
                flags = zip(_EVERY_UNDO, file.read(len(_EVERY_UNDO)) or b"", strict=False)
                self.owe(undo for undo, flag in flags if flag)
                path.unlink()

    def is_needed(self, undo: Undo) -> bool:
        return self._until_s.get(undo) == math.inf

    def note(self, undo: Undo, until_s: float = math.inf) -> None:
        self._flags[_INDEXES[undo]], self._until_s[undo] = 1, until_s

    def note_undone(self, undo: Undo, now_s: float) -> None:
        self.note(undo, now_s + _IN_DOUBT_S)

    def follow(self, sent: Iterable[Message], now_s: float) -> None:
        for message in sent:
            if (rest := messages.rest_after(message)) is None:
                continue
            if rest != message:
                self.note((rest,))
            elif self._flags[_INDEXES[rest,]]:
                self.note_undone((rest,), now_s)

    def owe(self, undos: Iterable[Undo]) -> None:
        for undo in undos:
            self._flags[_INDEXES[undo]] = 1
            self._owed.add(undo)

    def note_disconnection(self) -> None:
        """The synth that went keeps what it had, and may have missed the last messages too."""
        self.owe(self._until_s)

    def owed(self) -> list[Message]:
        """But for those that would cut what is being played now."""
        needed = {undo for undo in self._until_s if self.is_needed(undo)}
        playing = {messages.channel_of(undo[0]) for undo in needed if messages.is_note(undo[0])}
        needed |= {(message,) for channel in playing for message in messages.all_off(channel)}
        return [m for undo in sorted(self._owed - needed, key=_INDEXES.__getitem__) for m in undo]

    def note_paid(self, now_s: float) -> None:
        """Every synth has been sent what was owed."""
        for undo in self._owed:
            if not self.is_needed(undo):
                self.note_undone(undo, now_s)
        self._owed.clear()

    def expire(self, now_s: float) -> None:
        """Forgets what was undone so long ago that the synths must have heard it."""
        for undo in [undo for undo, until_s in self._until_s.items() if until_s < now_s]:
            del self._until_s[undo]
            self._flags[_INDEXES[undo]] = undo in self._owed

    def close(self) -> None:
        """The synths have had all that was sent. The file stays only if something is still owed."""
        self.expire(math.inf)
        if self._path and not self._owed and not self._until_s:
            self._path.unlink(missing_ok=True)
