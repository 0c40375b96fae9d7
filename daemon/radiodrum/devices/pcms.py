"""Tells a user's PCM for an interface from one that leads to the default output."""

from collections.abc import Iterator, Mapping

from radiodrum.devices.libasound import AlsaDefinitions, Definition
from radiodrum.settings.requirements import DEFAULT_OUTPUTS

# The setting with which each plugin, or the argument with which a template, is given its way out.
_WAYS_OUT = {"hw": "card", "pipewire": "playback_node", "pulse": "device", "oss": "device"}
_NAMING_ARGUMENTS = ("CARD", "NODE", "DEVICE")
_STOCK_JACK = {"0": "system:playback_1", "1": "system:playback_2"}
_DEEPEST = 20

# A plugin, and the card, node or device that it is given. With nothing, it takes the default.
WayOut = tuple[str, str]
_DEFAULT = ("", "")


def own_pcms(alsa: AlsaDefinitions) -> list[str]:
    """Those from which nothing can come out of the machine's loudspeakers."""
    return [
        name
        for name in alsa.pcms
        if name != "null" and all(_names_one(given) for _, given in _ways_out(name, alsa, 0))
    ]


def pipewire_nodes(name: str, alsa: AlsaDefinitions) -> list[str]:
    """Those that a PCM plays on."""
    return [given for plugin, given in _ways_out(name, alsa, 0) if plugin == "pipewire"]


def _ways_out(pcm: Definition, alsa: AlsaDefinitions, depth: int) -> Iterator[WayOut]:
    if depth > _DEEPEST:  # a loop, which ALSA will refuse
        return
    if isinstance(pcm, str):
        yield from _ways_by_name(pcm.strip("'\"").removeprefix("pcm."), alsa, depth + 1)
    elif pcm.get("@func") == "refer":
        yield from _ways_out(pcm.get("name", ""), alsa, depth + 1)
    elif "@args" in pcm or "@func" in pcm:  # a template with no arguments, or a calculation
        yield _DEFAULT
    elif (plugin := str(pcm.get("type"))) in _WAYS_OUT:
        given = pcm.get(_WAYS_OUT[plugin])
        yield (plugin, given) if isinstance(given, str) else _DEFAULT
    else:
        for slave in _played_on(pcm, alsa):
            yield from _ways_out(slave, alsa, depth + 1)


def _ways_by_name(reference: str, alsa: AlsaDefinitions, depth: int) -> Iterator[WayOut]:
    name, _, arguments = reference.partition(":")
    pcm = alsa.pcms.get(name, "")
    if arguments and name != "file":
        given = _bound(arguments, pcm)
        if "SLAVE" in given:
            yield from _ways_out(given["SLAVE"], alsa, depth)
        else:
            yield name, next((given[key] for key in _NAMING_ARGUMENTS if key in given), "")
    elif name in DEFAULT_OUTPUTS or name.partition(".")[0] == "cards" or _is_stock_jack(name, pcm):
        yield _DEFAULT
    elif pcm and not arguments:
        yield from _ways_out(pcm, alsa, depth)


def _is_stock_jack(name: str, pcm: Definition) -> bool:
    return name == "jack" and isinstance(pcm, dict) and pcm.get("playback_ports") == _STOCK_JACK


def _bound(arguments: str, template: Definition) -> dict[str, str]:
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


def _names_one(given: str) -> bool:
    return given not in ("", "-1", "/dev/dsp") and "DEFAULT_" not in given


def _played_on(pcm: Mapping[str, Definition], alsa: AlsaDefinitions) -> Iterator[Definition]:
    several = pcm.get("slaves")
    others = several.values() if isinstance(several, dict) else ()
    for slave in (pcm.get("playback"), pcm.get("slave"), *others):
        defined = alsa.slaves.get(slave) if isinstance(slave, str) else slave
        if isinstance(defined, dict) and "pcm" in defined:
            yield defined["pcm"]
