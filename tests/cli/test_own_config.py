"""With no --config, the commands that use the instrument read the user's own configuration."""

import socket

import pytest
from click.testing import CliRunner

from radiodrum.cli import radiodrum
from radiodrum.errors import InputError
from radiodrum.settings.user_folder import takes_folder, user_config_path
from tests.processes import Daemon, free_port, own_folders


@pytest.fixture
def own(tmp_path, monkeypatch):
    for name, value in own_folders(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    (path := user_config_path()).parent.mkdir(parents=True)
    assert path.is_relative_to(tmp_path)
    return path


def invoke(line):
    return CliRunner().invoke(radiodrum, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    "line", ["run", "record --out a.wav", "demo", "doctor", "calibrate --out a.toml", "check"]
)
def test_a_broken_file_there_is_named_with_the_reason_why_it_was_read(own, line):
    own.write_text("[whacks]\nsensitivity = 7")
    with pytest.raises(InputError, match=r"from 0 to 1\. With no --config, radiodrum") as error:
        invoke(line)
    assert str(own) in str(error.value)


def test_a_calibration_that_it_names_and_that_has_gone_leads_back_to_it(own):
    own.write_text('calibration = "gone.toml"')
    with pytest.raises(InputError, match=f'gone.toml.*your own configuration, which is "{own}"'):
        invoke("doctor")


def test_it_is_announced_and_gives_way_to_config_and_offline_commands_pass_it_over(own, caplog):
    caplog.set_level("INFO")
    own.write_text('[audio]\ndevice = "mine"')
    assert 'device "mine"' in invoke("check").output
    assert caplog.messages == [f'using your configuration, "{own}"']
    own.write_text("broken")
    own.with_name("other.toml").touch()
    assert "device not named" in invoke(f"check {own.with_name('other.toml')}").output
    assert invoke("simulate --out take.wav --seconds 0.1").exit_code == 0


def test_with_no_page_to_choose_on_a_device_must_be_named(own, tmp_path):
    own.write_text("[monitor]\nenabled = false")
    with pytest.raises(InputError, match="no audio device is named"):
        invoke("run")
    port = free_port(socket.SOCK_STREAM)
    with socket.create_server(("127.0.0.1", port)), Daemon(tmp_path, page_port=port) as daemon:
        assert daemon.wait() == 2
    assert daemon.said("no audio device is named")


def test_a_service_records_into_its_state_directory(own, tmp_path, monkeypatch):
    assert takes_folder().is_relative_to(tmp_path)
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/radiodrum:/var/lib/other")
    assert str(takes_folder()) == "/var/lib/radiodrum"
