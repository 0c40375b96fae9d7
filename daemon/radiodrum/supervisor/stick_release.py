"""Ends the touches of an audio process that was killed before it could end them itself."""

from radiodrum.events import STICKS
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput, packet


def release_sticks(osc: OscOutput) -> None:
    """As cext/publisher/osc.c does, but for both sticks, since their state died with it."""
    for stick in STICKS:
        for receiver in osc.receivers:
            if receiver.destination.rate_hz:
                receiver.send(packet(addresses.PRESSURE, 0, stick=stick))
        osc.send(addresses.GESTURE, "lift", stick=stick)
        osc.send(addresses.TOUCH, 0, 0, 0, stick=stick)
        osc.send(addresses.PRESENT, 0, stick=stick)
