"""Every OSC address, with the types of its arguments. Only i, f and s: Pd reads no others."""

from typing import NamedTuple


class Address(NamedTuple):
    path: str  # {stick} stands for 1 or 2
    types: str


POSITION = Address("/radiodrum/stick{stick}/position", "fff")
VELOCITY = Address("/radiodrum/stick{stick}/velocity", "fff")
MODES = Address("/radiodrum/stick{stick}/modes", "fff")
WHACK = Address("/radiodrum/stick{stick}/whack", "fff")
TOUCH = Address("/radiodrum/stick{stick}/touch", "iff")
GESTURE = Address("/radiodrum/stick{stick}/gesture", "s")
PRESSURE = Address("/radiodrum/stick{stick}/pressure", "f")
PRESENT = Address("/radiodrum/stick{stick}/present", "i")
TEMPO = Address("/radiodrum/tempo", "ff")
BEAT = Address("/radiodrum/beat", "i")
BAR = Address("/radiodrum/bar", "iii")
CONDUCTOR = Address("/radiodrum/conductor", "ffff")
CONDUCTED_BEAT = Address("/radiodrum/conductor/beat", "i")
CONDUCTOR_CONFIDENCE = Address("/radiodrum/conductor/confidence", "f")
SCORE_PLACE = Address("/radiodrum/conductor/place", "iii")
PARTIAL = Address("/radiodrum/partial", "iffi")
PARTIAL_BIRTH = Address("/radiodrum/partial/birth", "ii")
PARTIAL_DEATH = Address("/radiodrum/partial/death", "ii")
STATUS = Address("/radiodrum/status", "s")

SENT = tuple(value for value in list(globals().values()) if isinstance(value, Address))

# At addresses that the user gives: a destination's `both_sticks`, and each kind of zone's `osc`.
BOTH_STICKS_TYPES = "ffffff"
ZONE_TYPES = {
    "notes": "fffi",
    "fader": "fi",
    "xy": "ff",
    "toggle": "ii",
    "program": "i",
    "kit": "s",
}

# Received, from a radar or a camera. The first has a height, and perhaps a velocity.
HAND = Address("/radiodrum/hand", "ff")
HAND_XYZ = Address("/radiodrum/hand/xyz", "fff")
