"""Opens an output port on the MIDI system that the settings name, or on the first that answers."""

import sys
from collections.abc import Callable

from radiodrum.errors import RadiodrumError
from radiodrum.midi_ports.port import NAME, OutputPort


class NoMidiError(RadiodrumError):
    """The machine has no MIDI system that answers."""


def native_systems() -> list[str]:
    return ["coremidi"] if sys.platform == "darwin" else ["alsa", "jack"]


def open_port(system: str, client: str = NAME) -> OutputPort:
    reasons = []
    for candidate in native_systems() if system == "auto" else [system]:
        try:
            return _kind_of(candidate)(client)
        except ImportError as error:
            reasons.append(f"{candidate}: its library cannot be loaded, {error}")
        except OSError as error:
            reasons.append(f"{candidate}: {error}")
    raise NoMidiError(f"no MIDI system ({'; '.join(reasons)}). {_remedy(system)}")


def _kind_of(system: str) -> Callable[[str], OutputPort]:
    """Each loads a library that only its own platform has."""
    if system == "alsa":
        from radiodrum.midi_ports.alsa import AlsaPort

        return AlsaPort
    if system == "jack":
        from radiodrum.midi_ports.jack_output import JackOutput

        return JackOutput
    from radiodrum.midi_ports.coremidi import CoreMidiPort

    return CoreMidiPort


def _remedy(system: str) -> str:
    if system not in ("auto", "jack", *native_systems()):
        return 'Set midi.system to "auto".'
    if sys.platform == "darwin":
        return "Start JACK." if system == "jack" else "Check that Audio MIDI Setup opens."
    from radiodrum.system.jack_client import pipewire_advice

    return f"For MIDI, load ALSA's snd-seq module or start JACK.{pipewire_advice()}"
