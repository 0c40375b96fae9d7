"""What has happened since the page was last drawn."""

import msgspec

from radiodrum.ipc.events import (
    BeatGrid,
    ConductingHand,
    Event,
    Playhead,
    ScorePlace,
    SoundingPartials,
    Traces,
)
from radiodrum.workers.monitor.reports import PageData


class PageUpdate:
    def __init__(self) -> None:
        self._news: PageData = {}

    def add(self, event: Event, sent_s: float, now_s: float) -> None:
        match event:
            case Traces(rows, touching):
                self._news.setdefault("traces", []).extend(rows)
                self._news["touching"] = touching
            case BeatGrid(source, beat, confidence, bar):
                self._news.setdefault("paces", {})[source] = beat and {
                    "period_s": beat.period_s,
                    "beat_ago_s": now_s - beat.beat_s,
                    "confidence": confidence,
                    "bar": bar,
                    "beat_in_bar": beat.beat_in_bar,
                    "beats_per_bar": beat.beats_per_bar,
                }
            case ConductingHand():
                self._news["hand"] = {
                    "phase": event.phase,
                    "bpm": event.bpm,
                    "size_m": event.size_m,
                    "beat": event.beat,
                    "next_beat_in_s": max(event.next_beat_s - now_s, 0),
                    "height_m": event.height_m,
                }
            case ScorePlace():
                self._news["score"] = msgspec.structs.asdict(event)
            case SoundingPartials(partials):
                self._news["partials"] = partials
            case Playhead(position_s, speed):
                self._news["playhead"] = [position_s + speed * (now_s - sent_s), speed]

    def report(self, instruction: PageData | None) -> PageData:
        return {"type": "frame", "calibration": instruction, **self._news}
