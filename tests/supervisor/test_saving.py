"""Save, from the page's editor through the files and back to the configuration in force."""

import tomllib
from types import SimpleNamespace

import msgspec
import pytest

from radiodrum.calibration.file import load_calibration, save_calibration
from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.errors import InputError
from radiodrum.files.atomic import write_text
from radiodrum.ipc.commands import Change
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.differences import by_dotted_key
from radiodrum.settings.user_folder import user_config_path
from radiodrum.setup.install import template
from radiodrum.supervisor.config_keeper import ConfigKeeper, load_config
from radiodrum.supervisor.systemd import Notifier
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.requests import SETTABLE
from tests.processes import own_folders

WIDER = msgspec.structs.replace(DEFAULT_CALIBRATION, width_m=0.6)
EVERY_KEY = {
    "audio.device": "drum",
    "audio.sample_rate_hz": 48_000,
    "audio.block_samples": 128,
    "audio.antenna_inputs": (4, 3, 2, 1),
    "sticks.1.carrier_hz": 20_000,
    "sticks.1.output": 2,
    "sticks.1.level": 0.25,
    "sticks.2.carrier_hz": 17_000,
    "sticks.2.output": 1,
    "sticks.2.level": 0.75,
    "tracking.full_pressure_mm": 6.5,
    "whacks.sensitivity": 0.9,
    "whacks.full_speed_m_s": 3.0,
    "whacks.lookahead_ms": 2.0,
    "midi.system": "jack",
    "midi.ports": ('a "synth"',),
    "midi.inputs": ("pedal",),
    "midi.clock": "tempo",
    "midi.kit": "baton",
    "midi.switching.channel": 3,
    "midi.switching.program_cc": 20,
    "midi.switching.next_cc": 21,
    "midi.switching.previous_cc": 22,
    "osc.destinations": (
        {
            "address": "127.0.0.1:6448",
            "rate_hz": 50.0,
            "motion": True,
            "both_sticks": "/wek/inputs",
        },
    ),
    "tempo.metre": "6/8",
    "tempo.count_in": 4,
    "conductor.source": "stick2",
    "conductor.strokes": "air",
    "conductor.loop": (2, 3),
    "partials.input": 5,
}


class Sitting:
    def __init__(self, **options):
        asked, self._sent = RunOptions(**options), []
        self.keeper = ConfigKeeper(asked, load_config(asked), Notifier(), lambda *_: None)
        self._editor = Editor(SimpleNamespace(send=self._sent.append), asked)

    @property
    def unsaved(self):
        return self._editor.has_unsaved(self.keeper.config)

    def revert(self):
        self._editor.revert(self.keeper.config)
        self.keeper.reload(0, self._sent.pop().keeping)

    def save(self, meanwhile=None):
        self._editor.save(self.keeper.config, "")
        self.keeper.change(Change(meanwhile or {}))
        self.keeper.note_saved(self._sent.pop().command)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name, value in own_folders(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("installed", [False, True])
def test_all_that_the_page_can_set_is_saved_and_is_read_at_the_next_start(installed):
    if installed:
        write_text(user_config_path(), template("default.toml"))
    assert EVERY_KEY.keys() == {*SETTABLE, "audio.device", "midi.kit"}
    sitting = Sitting()
    sitting.keeper.change(Change(EVERY_KEY, WIDER))
    assert sitting.unsaved
    sitting.save()
    assert not sitting.unsaved
    again = Sitting().keeper.config
    assert by_dotted_key(again.settings).items() >= EVERY_KEY.items()
    assert again.calibration == load_calibration(user_config_path().with_name("calibration.toml"))
    assert again.calibration == WIDER


def test_an_option_wins_until_the_page_saves_its_key_and_again_at_the_next_start():
    options = {"audio.device": "given", "whacks.sensitivity": 0.1}
    sitting = Sitting(overrides=options)
    sitting.keeper.change(Change({"audio.device": "chosen"}))
    sitting.save()
    sitting.keeper.reload(0)
    settings = sitting.keeper.config.settings
    assert (settings.audio.device, settings.whacks.sensitivity) == ("chosen", 0.1)
    assert Sitting(overrides=options).keeper.config.settings.audio.device == "given"
    assert Sitting().keeper.config.settings.whacks.sensitivity == 0.5


def test_a_save_keeps_a_command_that_it_does_not_write_and_a_change_that_came_meanwhile():
    sitting = Sitting()
    sitting.keeper.change(Change({"tempo.slowest_bpm": 77, "tempo.count_in": 4}))
    sitting.save(meanwhile={"tempo.count_in": 2})
    tempo = sitting.keeper.config.settings.tempo
    assert (tempo.slowest_bpm, tempo.count_in, sitting.unsaved) == (77, 2, True)
    assert tomllib.loads(user_config_path().read_text()) == {"version": 1, "tempo": {"count_in": 4}}


def test_what_goes_back_to_the_old_files_value_during_a_save_stays_so():
    sitting = Sitting()
    before = sitting.keeper.config.settings
    sitting.keeper.change(Change({"kits": {"lead": {}}, "midi.kit": "lead"}))
    sitting.save(meanwhile={"kits": {"lead": None}, "midi.kit": "default"})
    assert (sitting.keeper.config.settings, sitting.unsaved) == (before, True)


@pytest.mark.parametrize("named", ["", "other.toml"])
def test_a_calibration_given_as_an_option_is_replaced_and_named_unless_another_is(tmp_path, named):
    save_calibration(DEFAULT_CALIBRATION, tmp_path / "given.toml")
    (path := user_config_path()).parent.mkdir(parents=True)
    path.write_text(f'calibration = "{named}"')
    sitting = Sitting(overrides={"calibration": "given.toml"})
    sitting.keeper.change(Change({}, WIDER))
    sitting.save()
    assert sitting.keeper.config.on_file.calibration == load_calibration("given.toml") == WIDER
    assert tomllib.loads(path.read_text()) == {"calibration": named or str(tmp_path / "given.toml")}


def test_a_configuration_that_cannot_be_written_leaves_no_calibration_behind():
    sitting = Sitting()
    sitting.keeper.change(Change({}, WIDER))
    (path := user_config_path()).parent.mkdir(parents=True)
    path.write_text("broken")
    with pytest.raises(InputError, match="not valid TOML"):
        sitting.save()
    assert (list(path.parent.iterdir()), sitting.unsaved) == ([path], True)


def own_file(text):
    write_text(user_config_path(), text)
    return lambda: tomllib.loads(user_config_path().read_text())


def test_an_output_is_saved_with_the_interface_that_it_was_chosen_for():
    written, sitting = own_file('audio.device = "old"'), Sitting(overrides={"audio.device": "new"})
    sitting.keeper.change(Change({"sticks.1.output": 3}))
    sitting.save()
    assert written() == {"audio": {"device": "new"}, "sticks": {"1": {"output": 3}}}
    assert (
        Sitting(overrides={"audio.device": "NEW"}).keeper.config.settings.sticks.first.output == 3
    )
    with pytest.raises(InputError, match='on "other" may be loudspeakers'):
        Sitting(overrides={"audio.device": "other"})


def test_the_demo_saves_nothing_about_the_interface_and_a_take_lets_none_of_it_change():
    written, sitting = own_file('audio.device = "real"'), Sitting(simulated=True)
    sitting.keeper.change(Change({"sticks.1.output": 3, "tempo.count_in": 4}))
    sitting.save()
    assert written() == {"audio": {"device": "real"}, "tempo": {"count_in": 4}}
    with pytest.raises(InputError, match="as it was recorded"):
        Editor(None, RunOptions(take=(user_config_path(),))).change({"sticks.1.level": 1}, "")


def test_discarding_changes_moves_no_carrier():
    own_file('audio.device = "drum"\nsticks.1.output = 3')
    sitting = Sitting()
    sitting.keeper.change(Change({"sticks.1.output": 1, "tempo.count_in": 4}))
    sitting.revert()
    settings = sitting.keeper.config.settings
    assert (settings.sticks.first.output, settings.tempo.count_in, sitting.unsaved) == (1, 0, True)


def test_a_destination_that_an_option_hides_survives_a_save():
    written = own_file('osc.destinations = [{ address = "127.0.0.1:7000" }]')
    sitting = Sitting(overrides={"osc.destinations": [{"address": "127.0.0.1:8000"}]})
    edited = {"address": "127.0.0.1:8000", "motion": True}
    sitting.keeper.change(Change({"osc.destinations": [edited]}))
    sitting.save()
    assert written()["osc"]["destinations"] == [{"address": "127.0.0.1:7000"}, edited]
