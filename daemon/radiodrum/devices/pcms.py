"""Tells a user's PCM for an interface from one that leads to the default output."""

from collections.abc import Iterator, Mapping

from radiodrum.devices.libasound import Configuration, Definition
from radiodrum.settings.fitness import DEFAULT_OUTPUTS

# The setting with which each plugin, or the argument with which a template, is given its way out.
_WAYS_OUT = {"hw": "card", "pipewire": "playback_node", "pulse": "device", "oss": "device"}
_NAMING_ARGUMENTS = ("CARD", "NODE", "DEVICE")
_STOCK_JACK = {"0": "system:playback_1", "1": "system:playback_2"}
_DEEPEST = 20


def own_pcms(alsa: Configuration) -> list[str]:
    return [name for name in alsa.pcms if name != "null" and not _follows(name, alsa, 0)]


def _follows(pcm: Definition, alsa: Configuration, depth: int) -> bool:
    """Whether what is played on it may come out of the machine's loudspeakers."""
    if depth > _DEEPEST:  # a loop, which ALSA will refuse
        return False
    if isinstance(pcm, str):
        return _name_follows(pcm.strip("'\"").removeprefix("pcm."), alsa, depth + 1)
    if "@args" in pcm:  # a template, which takes the default unless it is given another
        return True
    if "@func" in pcm:
        return pcm["@func"] != "refer" or _follows(pcm.get("name", ""), alsa, depth + 1)
    if key := _WAYS_OUT.get(str(pcm.get("type"))):
        return not _names_one(pcm.get(key, ""))
    return any(_follows(slave, alsa, depth + 1) for slave in _played_on(pcm, alsa))


def _name_follows(reference: str, alsa: Configuration, depth: int) -> bool:
    name, _, arguments = reference.partition(":")
    pcm = alsa.pcms.get(name, "")
    if arguments and name != "file":
        given = _bound(arguments, pcm)
        if "SLAVE" in given:
            return _follows(given["SLAVE"], alsa, depth)
        return not any(_names_one(given.get(key, "")) for key in _NAMING_ARGUMENTS)
    if name in DEFAULT_OUTPUTS or name.partition(".")[0] == "cards":
        return True
    if name == "jack" and isinstance(pcm, dict):
        return pcm.get("playback_ports") == _STOCK_JACK
    return bool(pcm) and not arguments and _follows(pcm, alsa, depth)


def _bound(arguments: str, template: Definition) -> dict[str, str]:
    """Each of a template's arguments by its name, as in hw:USB,0 or hw:CARD=USB."""
    declared = template.get("@args") if isinstance(template, dict) else None
    names = declared if isinstance(declared, dict) else {"0": "CARD"}
    given = {}
    for place, argument in enumerate(arguments.split(",")):
        key, is_named, value = argument.partition("=")
        if is_named and key.isidentifier():
            given[key] = value
        else:
            given[str(names.get(str(place)))] = argument
    return given


def _names_one(value: Definition) -> bool:
    if not isinstance(value, str):  # it is worked out, from the defaults as a rule
        return False
    return value.strip("'\"") not in ("", "-1", "/dev/dsp") and "DEFAULT_" not in value


def _played_on(pcm: Mapping[str, Definition], alsa: Configuration) -> Iterator[Definition]:
    several = pcm.get("slaves")
    others = several.values() if isinstance(several, dict) else ()
    for slave in (pcm.get("playback"), pcm.get("slave"), *others):
        defined = alsa.slaves.get(slave) if isinstance(slave, str) else slave
        if isinstance(defined, dict) and "pcm" in defined:
            yield defined["pcm"]
