"""Plays the zones that are notes: their layers, their blend, their chokes and their holding."""

from collections.abc import Callable, Sequence

from radiodrum.events import STICKS, Position, Scale
from radiodrum.kit.cells import Cell, Spot
from radiodrum.kit.mpe import MpeZone
from radiodrum.kit.voices import Slide, ZoneVoice
from radiodrum.midi import messages
from radiodrum.midi.messages import Key, Message
from radiodrum.midi.output import MidiOutput
from radiodrum.midi.parameters import STICK_GONE_S
from radiodrum.settings.kit import Kit
from radiodrum.settings.notes import DRUM_CHANNEL

# In General MIDI a note's amplitude goes as the square of its velocity, so its power as the fourth.
_VELOCITY_OF_POWER = 1 / 4
# A touch is known only some time after its whack. A note waits this long for it, while its stick
# is under this height.
_AWAITS_TOUCH_S, _AWAITS_TOUCH_M = 0.15, 0.01


class Pads:
    def __init__(self, kit: Kit, scale: Scale, output: MidiOutput) -> None:
        self._kit, self._scale = kit, scale
        self._voices, self.mpe = output.voices, MpeZone(output)
        self._touching = dict.fromkeys(STICKS, False)  # whether each stays on the foam
        self._ringing: dict[int, list[ZoneVoice]] = {}  # the last stroke's, in each choke group

    def change(self, kit: Kit, scale: Scale) -> None:
        """The notes that sound go on, and only a kit that has their zone can choke them."""
        self._kit, self._scale = kit, scale
        for voices in self._ringing.values():
            voices[:] = (voice for voice in voices if voice.zone in kit.zones)

    def _voices_of(self, stick: int) -> list[ZoneVoice]:
        return [voice for voice in self._voices.of_kind(ZoneVoice) if voice.stick == stick]

    def follow(self, position: Position, now_s: float, *, touching: bool) -> None:
        """The stick holds its notes or lets them go, and in MPE shapes them."""
        self._touching[position.stick] = touching
        for voice in self._voices_of(position.stick):
            voice.follow(position, now_s)
            self.mpe.follow(voice, position, self._scale)

    def let_go(self, stick: int, trigger: str) -> None:
        """Of what the stick played before, as it plays again."""
        for voice in self._voices_of(stick):
            if voice.zone.trigger == trigger and not (trigger == "enter" and voice.is_held):
                voice.let_go()
                voice.slide = None

    def play(
        self, cells: Sequence[tuple[Cell, float]], velocity: float, at: Position, now_s: float
    ) -> list[Message]:
        """The cells of one stroke, each with its share of the power."""
        voices = [self._voice(cell, share, velocity, at, now_s) for cell, share in cells]
        out = self._choke(voices, now_s)
        if self._kit.protocol == "mpe":
            for voice in voices:
                out += self.mpe.set_up(wanted=True)
                out += self._start([voice], self.mpe.claim_channel(voice, at, self._scale))
            return out
        if voices and self.mpe.is_set_up:
            out += self.mpe.vacate({voice.channel for voice in voices})
        notes: dict[Key, list[ZoneVoice]] = {}
        for voice in voices:
            notes.setdefault(voice.key, []).append(voice)
        return out + [message for same in notes.values() for message in self._start(same, [])]

    def _voice(
        self, cell: Cell, share: float, velocity: float, at: Position, now_s: float
    ) -> ZoneVoice:
        zone, kit, scale = cell.zone, self._kit, self._scale
        voice = ZoneVoice(
            *zone.key_of(cell.number, round(velocity)),
            now_s + zone.length_ms / 1000,
            max(velocity * share**_VELOCITY_OF_POWER, 1),
            at.stick,
            zone,
        )
        is_mpe = kit.protocol == "mpe"
        by_touch = is_mpe and kit.mpe_pressure == "touch" and zone.trigger == "strike"
        if zone.hold or by_touch:
            voice.grip = self._grip(cell) if zone.hold else self._touch_grip(at.time_s)
            voice.held_until_s = now_s + STICK_GONE_S
        if is_mpe:
            low_m, high_m = (z * scale.height_m for z in zone.z)
            pressed_m = (high_m, low_m) if zone.trigger == "enter" else (kit.release_m, 0.0)
            voice.slide = Slide(
                scale.place(at)[0], kit.glide_semitones, None if by_touch else pressed_m
            )
        return voice

    def _touch_grip(self, contact_s: float) -> Callable[[Position], bool]:
        def holds(position: Position) -> bool:
            since_s = position.time_s - contact_s  # negative while a whack is ahead of its contact
            may_stay = since_s < _AWAITS_TOUCH_S and position.z_m < _AWAITS_TOUCH_M
            return self._touching[position.stick] or since_s < 0 or may_stay

        return holds

    def _grip(self, cell: Cell) -> Callable[[Position], bool]:
        scale, release_m = self._scale, self._kit.release_m
        if cell.zone.trigger == "enter":
            return lambda position: cell.keeps(Spot.of(position, scale), scale)
        return lambda position: position.z_m < release_m

    def _choke(self, voices: Sequence[ZoneVoice], now_s: float) -> list[Message]:
        out, is_mpe = [], self._kit.protocol == "mpe"
        again = set() if is_mpe else {voice.key for voice in voices}
        for group in sorted({voice.zone.choke for voice in voices} - {0}):
            choked = [voice for voice in self._ringing.get(group, ()) if voice.key not in again]
            self._ringing[group] = [voice for voice in voices if voice.zone.choke == group]
            out += self._voices.cut(choked, now_s) if choked else []
            # Drum synths ignore a note-off, and take this for a hand that grabs the cymbal.
            drums = {voice.key for voice in choked if voice.channel == DRUM_CHANNEL and not is_mpe}
            drums -= self._voices.sounding.keys()
            out += [messages.key_pressure(*key, grab) for key in sorted(drums) for grab in (127, 0)]
        return out

    def _start(self, voices: Sequence[ZoneVoice], before: list[Message]) -> list[Message]:
        velocity = max(voice.velocity for voice in voices)
        coarse = round(velocity)
        if self._kit.fine_velocity:
            coarse, fine = divmod(round(128 * velocity), 128)
            before.append(messages.control(voices[0].channel, messages.FINE_VELOCITY, fine))
        return self._voices.start(voices, coarse, before)

    def settle(self) -> list[Message]:
        """After a change of protocol. MPE begins or ends only when no note would be cut by it."""
        if (wanted := self._kit.protocol == "mpe") == self.mpe.is_set_up:
            return []
        out = self.mpe.vacate()
        return out if self._voices.sounding else out + self.mpe.set_up(wanted=wanted)
