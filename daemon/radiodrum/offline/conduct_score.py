"""Plays a score to recorded strokes, into a MIDI file. It knows no more than it would have live."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from pathlib import Path

from msgspec.structs import replace

from radiodrum.calibration.file import load_calibration
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.radar import Radar
from radiodrum.errors import InputError, quoted
from radiodrum.events import Position, Whack
from radiodrum.midi.messages import Key, channel_of, is_note_off, is_note_on, padded
from radiodrum.midi.output import MidiOutput
from radiodrum.midi_files.notes import write_midi
from radiodrum.offline.conduct import why_no_beat, write_conducted
from radiodrum.offline.motion import read_gestures, read_motion
from radiodrum.score.conducted import ConductedScore
from radiodrum.score.dynamics import misfits
from radiodrum.score.reading import read_score
from radiodrum.score.score import Score, Sent
from radiodrum.settings.config import Config
from radiodrum.settings.schema import Settings
from radiodrum.tables.cells import DAY_S

log = logging.getLogger(__name__)

Gestured = Whack | Position | Prediction


def conduct_files(
    path: Path,
    positions: Path | None,
    radar: Radar,
    settings: Settings,
    folder: Path,
    *,
    plot: bool,
) -> int:
    """Writes every result that the inputs allow, and returns the number of beats."""
    conductor = settings.conductor
    score = read_score(conductor) if conductor.score else None
    given = (read_gestures if score else read_motion)(path, radar, conductor.stick)
    if isinstance(given, list):
        whacks = given
        conductor = replace(conductor, source=f"stick{whacks[0].stick}", strokes="whacks")
        motion = positions and read_motion(positions, radar, conductor.stick)
    elif positions:
        raise InputError("--positions goes with whacks and a score. Give those, or leave it out.")
    else:
        whacks, motion = [], given
        conductor = replace(conductor, source=f"stick{motion.stick or 1}", strokes="air")

    hand = write_conducted(motion, conductor, folder, plot=plot) if motion else []
    if motion and not whacks and not hand[-1].beat:
        log.warning("no beat was found in %s: %s", quoted(path), why_no_beat(motion))
    if score is None:
        return hand[-1].beat
    scale = Config(settings, load_calibration(settings.calibration)).scale
    conducted = ConductedScore(score, conductor, scale, MidiOutput())  # a file has no cable's limit
    events: list[Gestured] = [*whacks, *hand, *(motion.other_stick if motion else ())]
    _write_score(perform(conducted, _in_order(events, path)), score, folder, plot=plot)
    for misfit in misfits(conductor, score):
        log.warning("%s", misfit)
    _warn_of_the_count(conducted, whacks, path, loops=bool(conductor.loop))
    return conducted.performer.strokes


def _in_order(events: list[Gestured], path: Path) -> list[Gestured]:
    events.sort(key=attrgetter("time_s"))
    if not 0 <= events[0].time_s <= events[-1].time_s <= DAY_S:
        raise InputError(
            f"the times in {quoted(path)} run from {events[0].time_s:g} to {events[-1].time_s:g}, "
            "which a MIDI file cannot hold. Give them in seconds from the start, within a day."
        )
    return events


def _write_score(played: Sequence[Sent], score: Score, folder: Path, *, plot: bool) -> None:
    names = [part.name for part in score.parts]
    write_midi(folder / "conducted.mid", names, played)
    if plot:
        from radiodrum.outputs.plots import plot_performance

        plot_performance(played, names, folder / "conducted.png")


def perform(conducted: ConductedScore, events: Iterable[Gestured]) -> list[Sent]:
    """The events are in order of time."""
    output = conducted.performer.output
    played, part_of = conducted.performer.opening(0.0), conducted.performer.score.part_of

    def play_between(now_s: float, until_s: float) -> None:
        while (due_s := min(conducted.due_s, output.due_s)) < until_s:
            now_s = max(now_s, due_s)
            played.extend(conducted.poll(now_s))
            played.extend(Sent(now_s, part_of(each), each) for each in output.poll(now_s))

    last_s = 0.0
    for event in events:
        play_between(last_s, event.time_s)
        last_s = event.time_s
        match event:
            case Whack():
                played += conducted.whack(event, event.time_s)
            case Position():
                played += conducted.move(event, event.time_s)
            case Prediction():
                played += conducted.foresee(event)
    play_between(last_s, math.inf)
    return list(_ended_in_own_parts(played))


def _ended_in_own_parts(played: Iterable[Sent]) -> Iterator[Sent]:
    """Two parts may share a channel, and a file must end each note in the track that began it."""
    parts: dict[Key, int] = {}
    for sent in played:
        if is_note_on(sent.message):
            parts[channel_of(sent.message), sent.message[1]] = sent.part
        elif is_note_off(sent.message):
            sent = sent._replace(part=parts.pop((channel_of(sent.message), sent.message[1])))
        yield sent


def _warn_of_the_count(
    conducted: ConductedScore, whacks: Sequence[Whack], path: Path, *, loops: bool
) -> None:
    performer, score = conducted.performer, conducted.performer.score
    name, remedy = quoted(score.name), "--note-value or --beats says what a stroke stands for."
    if (bounces := len(whacks) - performer.strokes - conducted.surplus) > 0:
        log.warning(
            "%s has strokes within 0.1 s of the one before (%d), which were taken for bounces.",
            quoted(path),
            bounces,
        )
    left = padded(score.events.messages[3 * score.first_event(performer.beat) :])
    if conducted.surplus:
        log.warning(
            "%s has more strokes than the %d beats of %s, so the last %d played nothing. %s",
            quoted(path),
            len(score.beats),
            name,
            conducted.surplus,
            remedy,
        )
    elif not loops and (notes := sum(map(is_note_on, left))):
        beat = score.beats[performer.beat]
        log.warning(
            "the strokes end before bar %d, beat %d of %s, so %d of its notes were not played. %s",
            beat.bar,
            beat.in_bar,
            name,
            notes,
            remedy,
        )
