"""ALSA's devices: the cards, and the PCMs that a user has defined."""

import errno
import os
import re
from dataclasses import replace

from radiodrum.devices import pcms, pipewire
from radiodrum.devices.cards import Card
from radiodrum.devices.device import Device, Host
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.settings.requirements import default_output_refusal
from radiodrum.system.kernel import kernel_text


def list_devices(cards: list[Card]) -> list[Device]:
    """It opens none of them."""
    return [Device(card.name, Host.ALSA, card) for card in cards] + [
        Device(name, Host.ALSA) for name in pcms.own_pcms(pcms.configuration())
    ]


def refuse_default(name: str) -> None:
    """Raises if a name that matches no device is a PCM that follows the default output."""
    if name.strip().casefold() in map(str.casefold, pcms.configuration().pcms):
        raise InputError(
            f"{default_output_refusal(name)} A PCM of your own must name its card, or its "
            "playback_node."
        )


def probed(device: Device, rate_hz: int) -> Device:
    """With its channels and rates, or with the reason why it does not open."""
    nodes = [] if device.card else pcms.pipewire_nodes(device.name, pcms.configuration())
    if missing := next(filter(pipewire.lacks_node, nodes), None):  # it would open all the same
        return replace(
            device, trouble=f"leads to {quoted(missing)}, which is not there. Plug it in."
        )
    name, sides = device.card.address if device.card else device.name, []
    for capture in (True, False):
        try:
            sides.append(pcms.probe(name, rate_hz, capture=capture))
        except OSError as error:
            if trouble := _explained(error, device):
                return replace(device, trouble=trouble)
            sides.append(pcms.Abilities())
    rates_hz = [set(side.rates_hz) for side in sides if side.rates_hz] or [set()]
    return replace(
        device,
        input_counts=sides[0].channel_counts,
        output_counts=sides[1].channel_counts,
        rates_hz=tuple(sorted(set.intersection(*rates_hz))),
    )


def _explained(error: OSError, device: Device) -> str:
    """Why the device does not open. It is empty if the card only lacks that direction."""
    if card := device.card:
        if not os.access(card.control_node, os.R_OK) and card.control_node.exists():
            return "may not be opened by this user. Join the audio group, and log in again."
        if error.errno == errno.ENOENT:
            return ""
    if error.errno == errno.EBUSY:
        return _busy(card)
    return (
        f"cannot be opened ({os.strerror(error.errno or errno.EIO)}). Check that it is plugged in."
    )


def _busy(card: Card | None) -> str:
    programs = sorted({_program(thread) for thread in card.holders()} - {""}) if card else []
    if "pipewire" in programs:
        return (
            "is in use by PipeWire. Give it the Pro Audio profile there and run radiodrum as that "
            "desktop's user, or give it the profile Off."
        )
    if any(program.startswith("jackd") for program in programs):
        return 'is in use by JACK. Name the device as JACK does, which is usually "system".'
    return (
        f"is in use by {' and '.join(map(quoted, programs)) or 'another program'}. Close that. "
        "If it is PipeWire, use the user service, or give the card the profile Off."
    )


def _program(thread: int) -> str:
    """A service cannot see other users' processes, and then gets no name."""
    process = re.search(r"^Tgid:\s*(\d+)", kernel_text(f"/proc/{thread}/status"), re.M)
    return kernel_text(f"/proc/{process[1]}/comm").strip() if process else ""


def check_allowed(card: Card) -> None:
    """systemd settles which devices a service may open as it starts, so waiting would not help."""
    try:
        os.close(os.open(card.control_node, os.O_RDONLY | os.O_NONBLOCK))
    except OSError as error:
        if error.errno == errno.EPERM:
            raise RadiodrumError(
                "the service was started before there was any sound card, and so may not open "
                "one. It starts again. Run `radiodrum install` again to spare it that."
            ) from None
