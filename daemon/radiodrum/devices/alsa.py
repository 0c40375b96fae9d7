"""ALSA's devices: the cards, and the PCMs that a user has defined.

ALSA's library is asked what a PCM can do and how it is defined, which PortAudio does not tell. The
definition tells a user's PCM for an interface from one that leads to the default output.
"""

import ctypes
import errno
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from ctypes import byref, c_char_p, c_void_p
from dataclasses import dataclass, replace
from functools import cache

from radiodrum.devices import served_pcm
from radiodrum.devices.cards import Card
from radiodrum.devices.device import Device, Host
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.settings.requirements import DEFAULT_OUTPUTS, default_output_refusal
from radiodrum.system.kernel import kernel_text


def list_devices(cards: list[Card]) -> list[Device]:
    """It opens none of them."""
    return [Device(card.name, Host.ALSA, card) for card in cards] + [
        Device(name, Host.ALSA) for name in _own_pcms(_configuration())
    ]


def refuse_default(name: str) -> None:
    """Raises if a name that matches no device is a PCM that follows the default output."""
    if name.strip().casefold() in map(str.casefold, _configuration().pcms):
        raise InputError(
            f"{default_output_refusal(name)} A PCM of your own must name its card, or its "
            "playback_node."
        )


def probed(device: Device, rate_hz: int) -> Device:
    """With its channels and rates, or with the reason why it does not open."""
    if missing := served_pcm.missing_sink(named_sinks(device)):  # it might open all the same
        return replace(
            device, trouble=f"leads to {quoted(missing)}, which is not there. Plug it in."
        )
    name, sides = device.card.address if device.card else device.name, []
    for capture in (True, False):
        try:
            sides.append(_probe(name, rate_hz, capture=capture))
        except OSError as error:
            if trouble := _explained(error, device):
                return replace(device, trouble=trouble)
            sides.append(Abilities())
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


# ---- ALSA's library ----

_USUAL_RATES_HZ = (32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000)
_MOST_CHANNELS = 128  # PortAudio's limit
_NONBLOCK, _COMPOUND = 1, 1024

Definition = str | dict[str, "Definition"]


@dataclass(frozen=True)
class Abilities:
    channel_counts: tuple[int, ...] = ()
    rates_hz: tuple[int, ...] = ()


@dataclass(frozen=True)
class AlsaDefinitions:
    """As they are written in ALSA's files and the user's."""

    pcms: dict[str, Definition]
    slaves: dict[str, Definition]


@cache
def _alsa() -> ctypes.CDLL:
    """Raises OSError where there is none."""
    alsa = ctypes.CDLL("libasound.so.2")
    for name in ("first", "next", "end", "entry"):
        getattr(alsa, f"snd_config_iterator_{name}").restype = c_void_p
    return alsa


def _checked(result: int) -> None:
    if result < 0:
        raise OSError(-result, "ALSA has refused")


def _probe(pcm_name: str, rate_hz: int, *, capture: bool) -> Abilities:
    """The channels are those at that rate, if it has it. Raises OSError if it will not open."""
    alsa, pcm, space = _alsa(), c_void_p(), c_void_p()
    with ExitStack() as stack:
        _checked(alsa.snd_pcm_open(byref(pcm), pcm_name.encode(), capture, _NONBLOCK))
        stack.callback(alsa.snd_pcm_close, pcm)
        _checked(alsa.snd_pcm_hw_params_malloc(byref(space)))
        stack.callback(alsa.snd_pcm_hw_params_free, space)
        _checked(alsa.snd_pcm_hw_params_any(pcm, space))
        rates_hz = [
            hz
            for hz in sorted({*_USUAL_RATES_HZ, rate_hz})
            if alsa.snd_pcm_hw_params_test_rate(pcm, space, hz, 0) == 0
        ]
        if rate_hz in rates_hz:
            alsa.snd_pcm_hw_params_set_rate(pcm, space, rate_hz, 0)
        counts = [
            count
            for count in range(1, _MOST_CHANNELS + 1)
            if alsa.snd_pcm_hw_params_test_channels(pcm, space, count) == 0
        ]
    return Abilities(tuple(counts), tuple(rates_hz))


def _configuration() -> AlsaDefinitions:
    return AlsaDefinitions(_section("pcm"), _section("pcm_slave"))


def _section(name: str) -> dict[str, Definition]:
    top, section = c_void_p(), c_void_p()
    with suppress(OSError), ExitStack() as stack:
        _checked(_alsa().snd_config_update_ref(byref(top)))
        stack.callback(_alsa().snd_config_unref, top)
        _checked(_alsa().snd_config_search(top, name.encode(), byref(section)))
        return dict(_children(section))
    return {}


def _children(compound: c_void_p) -> Iterator[tuple[str, Definition]]:
    alsa = _alsa()
    place, end = alsa.snd_config_iterator_first(compound), alsa.snd_config_iterator_end(compound)
    while place != end:
        node, key = c_void_p(alsa.snd_config_iterator_entry(c_void_p(place))), c_char_p()
        alsa.snd_config_get_id(node, byref(key))
        is_compound = alsa.snd_config_get_type(node) == _COMPOUND
        yield _decoded(key), dict(_children(node)) if is_compound else _value(node)
        place = alsa.snd_config_iterator_next(c_void_p(place))


def _value(node: c_void_p) -> str:
    text = c_char_p()
    _alsa().snd_config_get_ascii(node, byref(text))
    value = _decoded(text)
    ctypes.CDLL(None).free(text)
    return value


def _decoded(text: c_char_p) -> str:
    return (text.value or b"").decode(errors="replace")


# ---- Where a PCM's sound goes ----

# The key of each plugin, and the arguments of a template, that name the card, node or device.
_TARGET_KEYS = {"hw": "card", "pipewire": "playback_node", "pulse": "device", "oss": "device"}
_NAMING_ARGUMENTS = ("CARD", "NODE", "DEVICE")
_STOCK_JACK = {"0": "system:playback_1", "1": "system:playback_2"}
_DEEPEST = 20

# A plugin, and the card, node or device that it plays on. An empty one means the default.
Target = tuple[str, str]
_DEFAULT = ("", "")


def _own_pcms(alsa: AlsaDefinitions) -> list[str]:
    """The PCMs that name every output that they play on, and so never follow the default."""
    return [
        name
        for name in alsa.pcms
        if name != "null" and all(_is_specific(given) for _, given in _targets(name, alsa, 0))
    ]


def named_sinks(device: Device) -> served_pcm.NamedSinks:
    """There are none for a card, or for a PCM that leads straight to one."""
    found = defaultdict(set)
    for plugin, given in () if device.card else _targets(device.name, _configuration(), 0):
        if plugin in served_pcm.PLUGINS:
            found[plugin].add(given)
    return found


def _targets(pcm: Definition, alsa: AlsaDefinitions, depth: int) -> Iterator[Target]:
    if depth > _DEEPEST:  # a loop, which ALSA will refuse
        return
    if isinstance(pcm, str):
        yield from _targets_by_name(pcm.strip("'\"").removeprefix("pcm."), alsa, depth + 1)
    elif pcm.get("@func") == "refer":
        yield from _targets(pcm.get("name", ""), alsa, depth + 1)
    elif "@args" in pcm or "@func" in pcm:  # a template with no arguments, or a calculation
        yield _DEFAULT
    elif (plugin := str(pcm.get("type"))) in _TARGET_KEYS:
        given = pcm.get(_TARGET_KEYS[plugin])
        yield (plugin, given) if isinstance(given, str) else _DEFAULT
    else:
        for slave in _slave_pcms(pcm, alsa):
            yield from _targets(slave, alsa, depth + 1)


def _targets_by_name(reference: str, alsa: AlsaDefinitions, depth: int) -> Iterator[Target]:
    name, _, arguments = reference.partition(":")
    pcm = alsa.pcms.get(name, "")
    if arguments and name != "file":
        given = _named_arguments(arguments, pcm)
        if "SLAVE" in given:
            yield from _targets(given["SLAVE"], alsa, depth)
        else:
            yield name, next((given[key] for key in _NAMING_ARGUMENTS if key in given), "")
    elif name in DEFAULT_OUTPUTS or name.partition(".")[0] == "cards" or _is_stock_jack(name, pcm):
        yield _DEFAULT
    elif pcm and not arguments:
        yield from _targets(pcm, alsa, depth)


def _is_stock_jack(name: str, pcm: Definition) -> bool:
    return name == "jack" and isinstance(pcm, dict) and pcm.get("playback_ports") == _STOCK_JACK


def _named_arguments(arguments: str, template: Definition) -> dict[str, str]:
    """Each of a template's arguments by its name, as in hw:USB,0 or hw:CARD=USB."""
    declared = template.get("@args") if isinstance(template, dict) else None
    names = declared if isinstance(declared, dict) else {"0": "CARD"}
    given = {}
    for place, argument in enumerate(arguments.split(",")):
        key, is_named, value = argument.partition("=")
        if is_named and key.isidentifier():
            given[key] = value.strip("'\"")
        else:
            given[str(names.get(str(place)))] = argument.strip("'\"")
    return given


def _is_specific(given: str) -> bool:
    return given not in ("", "-1", "/dev/dsp") and "DEFAULT_" not in given


def _slave_pcms(pcm: Mapping[str, Definition], alsa: AlsaDefinitions) -> Iterator[Definition]:
    several = pcm.get("slaves")
    others = several.values() if isinstance(several, dict) else ()
    for slave in (pcm.get("playback"), pcm.get("slave"), *others):
        defined = alsa.slaves.get(slave) if isinstance(slave, str) else slave
        if isinstance(defined, dict) and "pcm" in defined:
            yield defined["pcm"]
