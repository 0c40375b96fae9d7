"""Every OSC address, with the types of its arguments. Only i, f and s: Pd reads no others."""

from typing import NamedTuple


class Address(NamedTuple):
    path: str  # {stick} stands for 1 or 2
    types: str


POSITION = Address("/radiodrum/stick{stick}/position", "fff")
VELOCITY = Address("/radiodrum/stick{stick}/velocity", "fff")
MODES = Address("/radiodrum/stick{stick}/modes", "fff")
WHACK = Address("/radiodrum/stick{stick}/whack", "fff")
TEMPO = Address("/radiodrum/tempo", "ff")
BEAT = Address("/radiodrum/beat", "i")
STATUS = Address("/radiodrum/status", "s")

SENT = (POSITION, VELOCITY, MODES, WHACK, TEMPO, BEAT, STATUS)
