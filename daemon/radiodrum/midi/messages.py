"""MIDI messages as tuples of bytes. Channels count from 1."""

Message = tuple[int, ...]
Key = tuple[int, int]  # channel and note

CHANNELS = range(1, 17)
FIRST_SYSTEM_STATUS = 0xF0  # such messages belong to no channel
BEND_CENTRE = 8192
TIMBRE, FINE_VELOCITY = 74, 88
_SUSTAIN, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 64, 120, 123
HOLDING_PEDALS = _SUSTAIN, 66, 69  # the others are sostenuto and hold 2


def channel_of(message: Message) -> int:
    return (message[0] & 15) + 1


def is_note(message: Message) -> bool:
    return message[0] < 0xA0


def is_note_on(message: Message) -> bool:
    return message[0] >> 4 == 9 and message[2] > 0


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


def baton(identifier: int, value: int) -> Message:
    """The Radio Baton sent everything as polyphonic pressure on channel 1."""
    return key_pressure(1, identifier, value)


def mpe_zone(member_channels: int) -> list[Message]:
    """Registered parameter 6 on channel 1 sets up the lower zone; no members ends it."""
    return [control(1, 101, 0), control(1, 100, 6), control(1, 6, member_channels)]


def silence() -> list[Message]:
    numbers = (_SUSTAIN, _ALL_NOTES_OFF, _ALL_SOUND_OFF)
    return [control(channel, number, 0) for channel in CHANNELS for number in numbers]
