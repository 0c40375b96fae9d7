"""Settings for the stage, and things to do on it."""

from radiodrum.ipc.events import BeatGrid
from radiodrum.transport.next_beat import NextBeat
from tests.score.playing import write_score

PEDAL = {"zones": [{"kind": "toggle", "cc": 64}]}


def kit(table):
    return {"midi.kit": "mine", "kits": {"mine": table}}


def conducted(folder, *tracks):
    path = write_score(f"{folder}/a.mid", *tracks)
    return {"conductor.source": "stick1", "conductor.score": str(path)}


def note_ons(messages):
    return [message[1] for message in messages if message[0] >> 4 == 9]


def beat(stage, seconds=0.5, stick=1):
    stage.whack(stick)
    stage.wait(seconds)


def follow_tempo(stage, beats):
    for _ in range(beats):
        count = int(2 * stage.now_s) + 1
        stage.post(BeatGrid("tempo", NextBeat(count / 2, 0.5, count, count % 4 + 1, 4)))
        stage.wait(0.5)


def restore(stage):
    stage.server, stage.plugging = stage.server or object(), stage.plugging or object()
    stage.wait(1)
