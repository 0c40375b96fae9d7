"""Which devices a name stands for, and how the one that has played is recognised after a replug."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from unicodedata import normalize

from radiodrum.devices.cards import Card
from radiodrum.devices.device import Device
from radiodrum.errors import InputError, quoted


def _folded(name: str) -> str:
    return " ".join(normalize("NFKC", name).split()).casefold().replace("(plughw:", "(hw:")


def _unnumbered(name: str) -> str:
    """Without ALSA's card number, which changes when an interface is replugged."""
    return re.sub(r"\(hw:\d+,", "(hw:,", _folded(name))


def is_whole_name(name: str, device: Device) -> bool:
    stems = [device.name, *([device.card.model] if device.card and not device.server else [])]
    endings = ["", *(f" {mark}" for mark in device.marks)]
    return _unnumbered(name) in {_unnumbered(stem + ending) for stem in stems for ending in endings}


def named(name: str, devices: Sequence[Device], *, whole: bool = False) -> list[Device]:
    """By the whole name; or else by that with another card number; or else by a part of it."""
    return (
        [device for device in devices if _folded(name) == _folded(device.name)]
        or [device for device in devices if is_whole_name(name, device)]
        or [device for device in devices if not whole and _folded(name) in _folded(device.name)]
    )


def the_one(name: str, matches: Sequence[Device]) -> Device:
    """Chooses among the probed devices that a name matched. Raises if two interfaces remain."""
    direct = {each.card for each in matches if each.card and each.could_play and not each.server}
    found = [each for each in dict.fromkeys(matches) if not (each.server and each.card in direct)]
    found = [device for device in found if device.could_play or device.trouble] or found
    if len({device.card.number if device.card else device.name for device in found}) == 1:
        # They are parts of one interface, so a busy part does not make the name ambiguous.
        found = [d for d in found if d.could_play] or [max(found, key=lambda d: d.inputs)]
    if len(found) == 1:
        return found[0]
    if len(labels := dict.fromkeys(quoted(device.label) for device in found)) > 1:
        raise InputError(
            f"{quoted(name)} matches {' and '.join(labels)}. Give the whole name of one."
        )
    raise InputError(
        f"{len(found)} devices are named {quoted(found[0].name)}. Rename one in {found[0].host}, "
        "or unplug it."
    )


def given_mark(name: str, device: Device) -> str:
    return next((mark for mark in device.marks if _folded(name).endswith(_folded(mark))), "")


def with_twins(devices: Sequence[Device], cards: Sequence[Card]) -> list[Device]:
    """Marks the devices that have an identical twin, even one that a server does not show."""

    def has_twin(device: Device) -> bool:
        if own := device.card:
            return sum((card.model, card.pcm) == (own.model, own.pcm) for card in cards) > 1
        return sum(other.model == device.model for other in devices) > 1

    return [replace(device, twinned=has_twin(device)) for device in devices]


@dataclass(frozen=True)
class Identity:
    """Of the device that has played. No other will do, since it may lead to loudspeakers."""

    label: str
    model: str
    mark: str
    strict: bool  # a device must have the mark as well as the model

    @classmethod
    def of(cls, device: Device, name: str, before: "Identity | None" = None) -> "Identity":
        if before and before.strict and before.mark in device.marks:
            return before
        given = given_mark(name, device)
        mark = given or next(iter(device.marks), "")
        # Otherwise it may move to another socket, so its model is enough until a twin is seen.
        strict = device.twinned or bool(given) or mark.startswith(("serial ", "node "))
        return cls(device.label, device.model, mark, strict)

    def among(self, devices: Sequence[Device]) -> list[Device]:
        return [
            device
            for device in devices
            if device.model == self.model
            and (self.mark in device.marks or not (self.strict or device.twinned))
        ]
