"""A user's PCM that leads into PipeWire or PulseAudio, either of which may move its stream.

ALSA hears nothing of such a move, so the server is asked where the stream is.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from radiodrum.devices import pipewire
from radiodrum.system.jack_client import pipewire_properties
from radiodrum.system.programs import output_of

PLUGINS = ("pipewire", "pulse")
# A property by which this process's streams are found in the server.
_TAG = "radiodrum.process"
_NAMING_KEYS = ("node.name", "object.serial", "object.id", "object.path")

# For each of those plugins in a PCM's definition, the sinks that it names.
NamedSinks = Mapping[str, set[str]]


@dataclass(frozen=True)
class _Sink:
    names: set[str]  # any of which a definition may give
    plays_ours: bool


@cache
def pin_streams() -> None:
    """Tags the streams that this process will open, and tells PipeWire never to move them."""
    properties = (
        "node.dont-reconnect=true node.dont-fallback=true node.dont-move=true "
        f"channelmix.upmix=false {_TAG}={os.getpid()}"
    )
    os.environ["PIPEWIRE_PROPS"] = pipewire_properties(properties)
    os.environ["PULSE_PROP"] = properties


def missing_sink(named: NamedSinks) -> str:
    """One that the server does not have. A server that does not answer lacks nothing."""
    for plugin, wanted in named.items():
        sinks = _sinks(plugin)
        if sinks and (missing := wanted.difference(*(sink.names for sink in sinks))):
            return min(missing)
    return ""


def may_have_moved(named: NamedSinks, *, is_heard: bool) -> bool:
    """Whether the server shows our stream on another sink, or on none while no carrier is heard.

    PulseAudio is asked even while one is heard. It moves the inputs too, to a microphone or a
    monitor that may hear the carriers.
    """

    def is_in_doubt(plugin: str) -> bool:
        ours = [sink for sink in _sinks(plugin) if sink.plays_ours]
        return any(not sink.names & named[plugin] for sink in ours) if ours else not is_heard

    asked = (plugin for plugin in named if plugin == "pulse" or not is_heard)
    # A stream is made anew after an xrun, and the first question may have fallen in that gap.
    return any(is_in_doubt(plugin) and is_in_doubt(plugin) for plugin in asked)


def _sinks(plugin: str) -> list[_Sink]:
    """PipeWire also serves PulseAudio's clients, often on a machine that has no pactl."""
    return (_pulse_sinks() if plugin == "pulse" else []) or _pipewire_sinks()


def _pipewire_sinks() -> list[_Sink]:
    def is_ours(node: pipewire.Node) -> bool:
        return node[_TAG] == str(os.getpid())

    return [
        _Sink({node[key] for key in _NAMING_KEYS}, any(map(is_ours, node.fed_by)))
        for node in pipewire.nodes()
    ]


def _pulse_sinks() -> list[_Sink]:
    streams = output_of("pactl", "list", "sink-inputs").split("Sink Input #")
    ours = "".join(stream for stream in streams if f'{_TAG} = "{os.getpid()}"' in stream)
    played = re.findall(r"^\tSink: (\d+)$", ours, re.M)
    listed = re.findall(r"^(\d+)\t(.*?)\t", output_of("pactl", "list", "short", "sinks"), re.M)
    return [_Sink({number, name}, number in played) for number, name in listed]
