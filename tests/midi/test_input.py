"""MIDI input keeps its times, and a flood of it holds up no note."""

from radiodrum.ipc.events import MidiReceived
from tests.midi.stage import Stage

PROGRAMS = {
    "kits": {name: {"program": n, "zones": [{"note": n}]} for n, name in enumerate("ab", 1)}
}


def test_a_flood_of_program_changes_leaves_a_whack_its_turn_and_ends_on_the_last(tmp_path):
    with Stage(tmp_path, PROGRAMS) as stage:
        stage.received += ((stage.now_s, (0xC0, n % 2)) for n in range(4000))
        stage.whack()
        stage.wait(0)
        assert stage.synth.notes
        assert len(stage.received) > 3800
        stage.wait(0.3)
        assert (len(stage.received), stage.config.settings.midi.kit) == (0, "b")
        assert stage.passed_on() == [], "the tempo has no use for them"


def test_the_tempo_gets_each_note_with_the_time_at_which_it_came(tmp_path):
    with Stage(tmp_path, {"tempo.streams": [{"source": "notes"}]}) as stage:
        stage.received.append((came_s := stage.now_s - 0.004, (0x99, 36, 100)))
        stage.received.append((came_s, (0xB9, 4, 100)))
        stage.wait(0.1)
        assert stage.passed_on() == [(came_s, MidiReceived((0x99, 36, 100)))]


def test_an_input_that_is_missing_is_reported_and_holds_back_no_synth(tmp_path, caplog):
    with Stage(tmp_path, PROGRAMS | {"midi.inputs": ["pedal"]}) as stage:
        (fault,) = stage.worker.heartbeat(stage.now_s).faults
        assert not stage.worker._synths.ports.awaits_synth
    assert 'the MIDI port "pedal" is missing' in fault
    assert 'waiting for the MIDI port "pedal"' in caplog.text
