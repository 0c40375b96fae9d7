"""Draws a conducted score as a piano roll, over each note's velocity."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from radiodrum.midi.messages import Key, Message, channel_of, is_note, is_note_on
from radiodrum.outputs.plots import legend_above, save, stacked

_MOST_IN_LEGEND = 10  # after which the colours repeat


def plot_performance(
    played: Iterable[tuple[float, int, Message]], names: Sequence[str], path: Path
) -> None:
    notes: list[list[tuple[float, ...]]] = [[] for _ in names]
    begun: dict[Key, tuple[float, int]] = {}
    for time_s, part, message in (each for each in played if is_note(each[2])):
        key = channel_of(message), message[1]
        if is_note_on(message):
            begun[key] = time_s, message[2]
        else:
            notes[part].append((message[1], time_s, *begun.pop(key)))

    figure, (roll, loudness) = stacked([3, 1], 6)
    for part, (name, own) in enumerate(zip(names, notes, strict=True)):
        if own:
            pitches, ends_s, starts_s, velocities = zip(*own, strict=True)
            label = f"{part + 1} {name}".replace("$", r"\$") if part < _MOST_IN_LEGEND else ""
            roll.hlines(pitches, starts_s, ends_s, f"C{part}", lw=4, alpha=0.6, label=label)
            roll.plot(starts_s, pitches, "|", color=f"C{part}", ms=6)
            loudness.plot(starts_s, velocities, ".", color=f"C{part}")
    roll.set_ylabel("MIDI note")
    if any(notes[:_MOST_IN_LEGEND]):
        legend_above(roll)
    loudness.set(ylabel="velocity", ylim=(0, 128))
    save(figure, path)
