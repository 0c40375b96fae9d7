"""A kit, a score and the transport on one output, through outages and replaced processes."""

import tempfile

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import to_builtins

from radiodrum.ipc.commands import DriveSong, GoTo, Panic, Rewind
from radiodrum.ipc.events import Watching
from radiodrum.ipc.messages import ReleaseNotes
from radiodrum.settings.zone import Parameter
from tests.kit.strategies import KITS, STICKS
from tests.midi.playing import follow_tempo, kit, restore
from tests.midi.stage import Stage
from tests.score.playing import write_score
from tests.score.strategies import KEYS, SCORES, SHARE

SETUPS = st.tuples(
    KITS, KEYS, st.sampled_from(["off", "tempo", "conductor"]), st.sampled_from([100, 800])
)
COMMANDS = st.one_of(
    st.sampled_from([Panic(), ReleaseNotes(), Rewind(), GoTo(2), GoTo("A")]),
    st.sampled_from(["start", "stop", "continue", "realign", "rewind"]).map(DriveSong),
)
WHACK = st.tuples(st.just("whack"), STICKS, SHARE, SHARE)
MOVE = st.tuples(st.just("move"), STICKS, SHARE, SHARE, st.sampled_from([0.0, 0.02, 0.2]))
ACTS = st.one_of(
    *(each.map(tuple) for each in (WHACK, WHACK, WHACK, WHACK, MOVE, MOVE, MOVE)),
    st.tuples(st.just("tempo"), st.integers(1, 5)),
    st.tuples(st.just("command"), COMMANDS),
    st.tuples(st.just("configure"), SETUPS, st.booleans()),
    st.tuples(st.just("solo"), st.booleans()),
    st.tuples(st.just("fail"), st.sampled_from(["process", "daemon", "server", "cable", "stall"])),
    st.tuples(st.just("mend")),
)


def keys_of(setup, score):
    played, conducting, clock, rate = setup
    midi = {"midi.clock": clock, "midi.messages_per_s": rate}
    return conducting | kit(to_builtins(played)) | midi | {"conductor.score": str(score)}


def act(stage, score, name, *values):
    match name, values:
        case "tempo", (beats,):
            follow_tempo(stage, beats)
        case "configure", (setup, reload):
            stage.configure(stage.config_of(keys_of(setup, score)), reload=reload)
        case "solo", (is_on,):
            stage.post(Watching(Parameter("cc", 1, 64) if is_on else None))
        case "fail", ("server",):
            stage.server = None
        case "fail", ("cable",):
            stage.plugging = None
        case "fail", ("stall",):
            stage.now_s += 1.2
        case "fail", (killed,):
            stage.kill(supervisor_too=killed == "daemon")
        case "mend", ():
            stage.server, stage.plugging = stage.server or object(), stage.plugging or object()
        case _:
            getattr(stage, name)(*values)


@settings(max_examples=60)
@given(
    SCORES,
    SETUPS,
    st.lists(st.tuples(ACTS, st.sampled_from([None, 0, 0.01, 0.12, 0.3, 4])), min_size=15),
    st.sampled_from(["stop", "panic", "empty kit"]),
)
def test_whatever_happens_no_note_pedal_or_bend_is_left(caplog, tracks, setup, acts, ending):
    caplog.set_level("CRITICAL")  # a record would keep its error's frames, and so their sockets
    with tempfile.TemporaryDirectory() as folder:
        score = write_score(f"{folder}/a.mid", *tracks)
        with Stage(folder, keys_of(setup, score)) as stage:
            for each, seconds in acts:
                act(stage, score, *each)
                if seconds is not None:  # or the next act comes before the worker has had its turn
                    stage.wait(seconds)
            if ending == "panic":
                stage.wait(0)
                stage.command(Panic())
            elif ending == "empty kit":
                stage.configure(stage.config.altered(kit({})))
            restore(stage)
            stage.stop() if ending == "stop" else stage.wait(61 if ending == "empty kit" else 3)
            assert (stage.synth.left_over, stage.synth.song.faults) == (set(), [])
