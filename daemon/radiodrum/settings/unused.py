"""Finds the settings that are valid, but that the daemon ignores for want of another.

Keys that only tune a part which is off are not among them: the commands on files use those too.
"""

from collections.abc import Iterable, Iterator

from radiodrum.files.toml import Section
from radiodrum.settings.conductor import SCORE_KEYS, Conductor, Dynamic
from radiodrum.settings.schema import Midi, Settings
from radiodrum.settings.set_list import Switching
from radiodrum.settings.tempo import Stream, Tempo

# Each of these keys of a stream, and the sources that use it.
_STREAM_KEYS = {
    "input": ("audio",),
    "detector": ("audio",),
    "channel": ("notes", "cc"),
    "drums": ("notes",),
    "controllers": ("cc",),
    "address": ("osc",),
}


def unused_settings(settings: Settings) -> list[str]:
    """Each with its remedy."""
    conductor = _of_conductor(settings.conductor)
    return [*_of_midi(settings), *_of_osc(settings), *_of_tempo(settings.tempo), *conductor]


def _ignored(name: str, table: Section, blank: Section, keys: Iterable[str], why: str) -> list[str]:
    """A warning for each of the keys that is not as it is in the blank table."""
    given = (key for key in keys if getattr(table, key) != getattr(blank, key))
    return [f"{name}.{key} does nothing, since {why}" for key in given]


def _of_midi(settings: Settings) -> Iterator[str]:
    midi, tempo, conductor = settings.midi, settings.tempo, settings.conductor
    if midi.clock == "conductor" and conductor.source == "off":
        yield "midi.clock follows the conductor, which is off. Set conductor.source."
    if midi.clock == "tempo" and not tempo.enabled:
        yield "midi.clock follows the tempo, which is off. Set tempo.enabled."
    if midi.system != "none":
        yield from _of_midi_input(settings)
        return
    why = 'midi.system is "none". Set midi.system to "auto".'
    yield from _ignored("midi", midi, Midi(), ("ports", "inputs", "clock", "switching"), why)
    if conductor.plays_score:
        yield f"the score reaches no synth, since {why}"
    if tempo.hears_midi:
        yield f"the tempo hears no MIDI, since {why}"


def _of_midi_input(settings: Settings) -> Iterator[str]:
    def of_switching(keys: Iterable[str], why: str) -> list[str]:
        return _ignored("midi.switching", settings.midi.switching, Switching(), keys, why)

    if not settings.listens_to_midi:
        why = (
            "nothing listens to MIDI. Give a kit a program, set a foot switch in midi.switching, "
            'or turn on a tempo stream of "notes" or "cc".'
        )
        yield from _ignored("midi", settings.midi, Midi(), ["inputs"], why)
    if not settings.has_programs:
        keys = ["program_cc"] if settings.midi.switching.ccs else ["channel"]
        yield from of_switching(keys, "no kit has a program. Give each kit one.")
    if not settings.kits:
        why = "you have no kits of your own to step through. Add some."
        yield from of_switching(["next_cc", "previous_cc"], why)


def _of_osc(settings: Settings) -> Iterator[str]:
    for number, each in enumerate(settings.osc.destinations, 1):
        if not each.rate_hz:
            name, why = f"osc.destinations[{number}]", "its rate_hz is 0. Raise that."
            yield from _ignored(name, each, type(each)(), ("motion", "both_sticks"), why)


def _of_tempo(tempo: Tempo) -> Iterator[str]:
    if not any(stream.source == "osc" for stream in tempo.streams):
        why = 'no stream has the source "osc". Add one.'
        yield from _ignored("tempo", tempo, Tempo(), ["address"], why)
    for number, stream in enumerate(tempo.streams, 1):
        keys = (key for key, sources in _STREAM_KEYS.items() if stream.source not in sources)
        why = f'its source is "{stream.source}". Remove the key, or change the source.'
        yield from _ignored(f"tempo.streams[{number}]", stream, Stream("whacks"), keys, why)


def _of_conductor(conductor: Conductor) -> Iterator[str]:
    def ignored(keys: Iterable[str], why: str) -> list[str]:
        return _ignored("conductor", conductor, Conductor(), keys, why)

    if conductor.source == "off":
        yield from ignored(["score", "recording"], "nobody conducts. Set conductor.source.")
    if conductor.source != "osc":
        yield from ignored(["address"], 'no sensor conducts. Set conductor.source to "osc".')
    if not conductor.recording:
        why = "no recording is conducted. Set conductor.recording, or remove the key."
        yield from ignored(["video", "outputs"], why)
    if not conductor.score:
        yield from ignored(SCORE_KEYS, "there is no score. Set conductor.score, or remove the key.")
    for number, each in enumerate(conductor.dynamics, 1):
        if each.sets != "cc":
            name, why = f"conductor.dynamics[{number}]", f'it sets "{each.sets}". Make that "cc".'
            yield from _ignored(name, each, Dynamic(), ("cc", "values"), why)
