"""MIDI messages as tuples of bytes. Channels count from 1."""

from collections.abc import Iterable, Iterator

Message = tuple[int, ...]
Key = tuple[int, int]  # channel and note

CHANNELS = range(1, 17)
FIRST_SYSTEM_STATUS = 0xF0  # such messages belong to no channel
BEND_CENTRE = 8192
TIMBRE, FINE_VELOCITY = 74, 88
_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 64, 120, 123
HOLDING_PEDALS = _SUSTAIN, 66, 69  # the others are sostenuto and hold 2
TICK, START, CONTINUE, STOP = (0xF8,), (0xFA,), (0xFB,), (0xFC,)
# Every value of these controllers matters, and so does its order: banks, parameter numbers and
# their data, pedals, prefixes to a note, and modes.
_NEVER_THINNED = {0, 32, 6, 38, *range(64, 70), 84, 88, *range(96, 102), *range(120, 128)}


def channel_of(message: Message) -> int:
    return (message[0] & 15) + 1


def unpacked(packed: bytes, index: int) -> Message:
    """One of many messages that each take three bytes, with 0 after one of two."""
    start = 3 * index
    return tuple(packed[start : start + (2 if 0xC0 <= packed[start] < 0xE0 else 3)])


def padded(packed: bytes) -> Iterator[Message]:
    """All of those, with their padding. It is several times as fast."""
    return zip(packed[::3], packed[1::3], packed[2::3], strict=True)


def is_note(message: Message) -> bool:
    return message[0] < 0xA0


def is_note_on(message: Message) -> bool:
    return message[0] >> 4 == 9 and message[2] > 0


def is_note_off(message: Message) -> bool:
    return is_note(message) and not is_note_on(message)


def is_continuous(message: Message) -> bool:
    """Whether it is a point on a curve, which the next one may replace. A return to rest is not."""
    match message[0] >> 4:
        case 0xA:
            return message[2] > 0
        case 0xB:
            return message[1] not in _NEVER_THINNED
        case 0xD | 0xE:
            return leaves_rest(message)
    return False


def rest_after(message: Message) -> Message | None:
    """The message that ends the note, or lets go of the pedal, bend or song, that this one sets."""
    channel = channel_of(message)
    match message[0] >> 4:
        case 0x8 | 0x9:
            return note_off(channel, message[1])
        case 0xB if message[1] in HOLDING_PEDALS:
            return control(channel, message[1], 0)
        case 0xD:
            return pressure(channel, 0)
        case 0xE:
            return bend(channel, BEND_CENTRE)
    return STOP if message in (START, CONTINUE, STOP) else None


def leaves_rest(message: Message) -> bool:
    """Whether it begins a note or the song, presses a pedal, or bends or presses the notes."""
    return rest_after(message) not in (None, message)


def note_on(channel: int, note: int, velocity: int) -> Message:
    return 0x90 + channel - 1, note, velocity


def note_off(channel: int, note: int) -> Message:
    return 0x80 + channel - 1, note, 64


def key_pressure(channel: int, note: int, value: int) -> Message:
    return 0xA0 + channel - 1, note, value


def control(channel: int, number: int, value: int) -> Message:
    return 0xB0 + channel - 1, number, value


def program_change(channel: int, program: int) -> Message:
    """Programs count from 1 too."""
    return 0xC0 + channel - 1, program - 1


def pressure(channel: int, value: int) -> Message:
    return 0xD0 + channel - 1, value


def bend(channel: int, value: int) -> Message:
    return 0xE0 + channel - 1, value & 0x7F, value >> 7


def mpe_zone(member_channels: int) -> list[Message]:
    """Registered parameter 6 on channel 1 sets up the lower zone; no members ends it."""
    return [control(1, 101, 0), control(1, 100, 6), control(1, 6, member_channels)]


def rests(channel: int) -> list[Message]:
    pedals = [control(channel, number, 0) for number in HOLDING_PEDALS]
    return [*pedals, pressure(channel, 0), bend(channel, BEND_CENTRE)]


def silence(channels: Iterable[int]) -> list[Message]:
    """Ends even the notes and bends that we know nothing of."""
    numbers = _SUSTAIN, _ALL_NOTES_OFF, _ALL_SOUND_OFF
    return [
        message
        for channel in channels
        for message in (*(control(channel, n, 0) for n in numbers), bend(channel, BEND_CENTRE))
    ]
