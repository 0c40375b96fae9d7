"""Tells a user's PCM for an interface from one that leads to the default output."""

import re
from collections.abc import Iterator, Mapping

from radiodrum.devices.libasound import Definition
from radiodrum.settings.fitness import DEFAULT_OUTPUTS

# These come with ALSA, and go to the first card or to a server's first outputs.
_STOCK = re.compile(
    r"cards(\..*)?|jack|oss|front|rear|center_lfe|side|surround\d+|iec958|spdif|hdmi"
)
_DEEPEST = 20


def leads_to_default(name: str, pcms: Mapping[str, Definition]) -> bool:
    """Whether what is played on the PCM of that name may come out of the machine's loudspeakers."""
    return name in pcms and (name == "null" or _follows(name, pcms, 0))


def _follows(pcm: Definition, pcms: Mapping[str, Definition], depth: int) -> bool:
    if depth > _DEEPEST:  # a loop, which ALSA will refuse
        return False
    if isinstance(pcm, str):
        name, _, arguments = pcm.strip("'\"").removeprefix("pcm.").partition(":")
        if name == "plug":
            return _follows(arguments.removeprefix("SLAVE=") or "default", pcms, depth + 1)
        if arguments or name == "null":  # they name a card or a node, as in hw:USB
            return False
        if name in DEFAULT_OUTPUTS or _STOCK.fullmatch(name):
            return True
        return name in pcms and _follows(pcms[name], pcms, depth + 1)
    if "@args" in pcm:  # a template, which takes the default card unless it is given one
        return True
    match pcm.get("type"):
        case "pipewire":
            return pcm.get("playback_node", "-1") in ("-1", "")
        case "pulse":
            return not pcm.get("device")
    return any(_follows(slave, pcms, depth + 1) for slave in _played_on(pcm))


def _played_on(pcm: Mapping[str, Definition]) -> Iterator[Definition]:
    several = pcm.get("slaves")
    others = several.values() if isinstance(several, dict) else ()
    for slave in (pcm.get("playback"), pcm.get("slave"), *others):
        if isinstance(slave, dict) and "pcm" in slave:
            yield slave["pcm"]
