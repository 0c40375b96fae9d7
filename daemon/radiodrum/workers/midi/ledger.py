"""What a successor would need to take over from this process. The supervisor keeps a copy."""

from collections.abc import Set
from dataclasses import replace

from radiodrum.ipc.heartbeats import MidiMemory, ScoreMemory
from radiodrum.ipc.link import SupervisorLink
from radiodrum.midi.messages import Key
from radiodrum.transport.transport import SongPlace

# A note-off may go into a port that has died for this long before we notice.
_IN_DOUBT_S = 3.0


class Ledger:
    def __init__(self, link: SupervisorLink, memory: MidiMemory) -> None:
        self._link, self._memory = link, memory
        self.owed = set(memory.notes)  # note-offs for whichever synth comes back
        self.inherited_score = memory.score  # until it has been taken up
        self._recent: dict[Key, float] = {}

    def note_sounding(self, sounding: Set[Key], now_s: float) -> None:
        self._recent = {key: s for key, s in self._recent.items() if now_s - s < _IN_DOUBT_S}
        self._recent |= dict.fromkeys(sounding, now_s)
        if (notes := frozenset(self.owed | self._recent.keys())) != self._memory.notes:
            self._keep(replace(self._memory, notes=notes))

    def note_disconnection(self) -> None:
        """The synth that went may have missed the end of any recent note."""
        self.owed |= self._recent.keys()

    def note_patched(self, connections: Set[str]) -> None:
        if connections != self._memory.connections:
            self._keep(replace(self._memory, connections=frozenset(connections)))

    def note_song(self, place: SongPlace) -> None:
        if place != self._memory.song:
            self._keep(replace(self._memory, song=place))

    def note_score(self, score: ScoreMemory) -> None:
        if score != self._memory.score:
            self._keep(replace(self._memory, score=score))

    def is_first_warning(self) -> bool:
        if first := not self._memory.warned:
            self._keep(replace(self._memory, warned=True))
        return first

    def _keep(self, memory: MidiMemory) -> None:
        self._memory = memory
        self._link.send(memory)
