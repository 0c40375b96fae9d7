"""The launchd agent and its app. The launcher is really compiled and run; codesign is a mock."""

import os
import plistlib
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from radiodrum.settings.load import load_settings
from radiodrum.settings.schema import Settings
from radiodrum.setup import app_bundle
from radiodrum.setup.doctor import examine_agent
from radiodrum.setup.install import install
from tests.processes import Program, Receiver, free_port, require, slow

ODD_NAME = "-a & \"b\" <é> $c 'd'"


class Mac:
    """A home, and Apple's tools as scripts that note their arguments."""

    def __init__(self, folder, monkeypatch):
        require("cc")
        self.home, self._tools = folder / ODD_NAME, folder / "tools"
        self.app = self.home / "Applications/radiodrum.app"
        self.agent_path = self.home / "Library/LaunchAgents/local.radiodrum.plist"
        self._tools.mkdir()
        for name in ("codesign", "lsregister"):
            self.mock(name, 'printf "%s\\n" "$@" >> "$0.log"')
        monkeypatch.setattr(app_bundle, "_LSREGISTER", str(self._tools / "lsregister"))
        monkeypatch.setattr(sys, "platform", "darwin")
        monkeypatch.setenv("HOME", str(self.home))
        monkeypatch.setenv("PATH", str(self._tools), prepend=os.pathsep)

    def mock(self, name, script):
        (self._tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (self._tools / name).chmod(0o755)

    def given_to(self, name):
        log = self._tools / f"{name}.log"
        return log.read_text().splitlines() if log.exists() else []

    def install(self, root="/"):
        return "\n".join(install(Path(root), user=False))

    @property
    def agent(self):
        return plistlib.loads(self.agent_path.read_bytes())


@pytest.fixture
def mac(tmp_path, monkeypatch):
    return Mac(tmp_path, monkeypatch)


@pytest.fixture(scope="module")
def launcher(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        mac = Mac(tmp_path_factory.mktemp("mac"), monkeypatch)
        mac.install()
    return mac.agent["ProgramArguments"][0]


def test_the_agent_starts_python_through_a_signed_app_that_says_what_it_needs(mac):
    said = mac.install()
    info = plistlib.loads((mac.app / "Contents/Info.plist").read_bytes())
    program, python, *_, config = mac.agent["ProgramArguments"]
    assert Path(program) == mac.app / "Contents/MacOS" / info["CFBundleExecutable"]
    assert not Path(program).read_bytes().startswith(b"#!")
    assert (python, load_settings(Path(config))) == (sys.executable, Settings())
    assert mac.agent["AssociatedBundleIdentifiers"] == [info["CFBundleIdentifier"]]
    assert "antennas" in info["NSMicrophoneUsageDescription"]
    assert "OSC" in info["NSLocalNetworkUsageDescription"]
    *options, signed = mac.given_to("codesign")
    assert (options, Path(signed).name) == (["--force", "--sign", "-"], mac.app.name)
    assert mac.given_to("lsregister") == ["-f", str(mac.app)]
    assert (mac.agent["Label"], mac.agent["ProcessType"]) == ("local.radiodrum", "Interactive")
    assert "/Users/you" not in str(mac.agent)
    assert "launchctl bootstrap" in said.splitlines()[-1]
    assert [finding.level for finding in examine_agent()] == ["ok"]


def test_below_another_root_nothing_else_is_touched(mac, tmp_path):
    mac.install(tmp_path / "root")
    staged = plistlib.loads(next(tmp_path.glob("root/**/local.radiodrum.plist")).read_bytes())
    assert staged["ProgramArguments"][0] == str(mac.app / app_bundle.EXECUTABLE)
    assert (mac.home.exists(), mac.given_to("lsregister")) == (False, [])


def test_the_app_is_signed_again_only_if_it_has_changed_since_that_costs_its_permissions(mac):
    mac.install()
    assert "kept" in mac.install().splitlines()[0]
    assert mac.given_to("codesign").count("--sign") == 1
    (mac.app / "Contents/Resources/launcher.c").write_text("/* an earlier one */")
    assert "wrote" in mac.install().splitlines()[0]
    assert mac.given_to("codesign").count("--sign") == 2


@pytest.mark.parametrize("tool", ["cc", "codesign"])
def test_without_apples_tools_the_agent_starts_python_and_says_what_that_costs(mac, tool):
    mac.mock(tool, "echo no developer tools were found >&2; exit 1")
    warning = mac.install().splitlines()[0]
    assert f'{tool} failed: "no developer tools were found"' in warning
    assert "microphone" in warning
    assert "xcode-select --install" in warning
    assert mac.agent["ProgramArguments"][0] == sys.executable
    assert list(mac.app.parent.iterdir()) == []


def test_an_app_that_cannot_be_rebuilt_stays_in_use(mac):
    mac.install()
    (mac.app / "Contents/Resources/launcher.c").write_text("/* an earlier one */")
    mac.mock("cc", "exit 1")
    assert "warning" in mac.install()
    assert subprocess.run([mac.agent["ProgramArguments"][0], shutil.which("true")]).returncode == 0


def test_a_users_own_app_of_that_name_is_neither_replaced_nor_started(mac):
    (own := mac.app / app_bundle.EXECUTABLE).parent.mkdir(parents=True)
    own.write_text("mine")
    assert "Move away what is there" in mac.install()
    assert (own.read_text(), mac.agent["ProgramArguments"][0]) == ("mine", sys.executable)


def test_doctor_warns_of_an_earlier_releases_agent_and_of_a_lost_app(mac):
    def warned():
        (finding,) = examine_agent()
        return finding.level == "warning" and "Run `radiodrum install` again" in finding.text

    assert list(examine_agent()) == []
    mac.agent_path.parent.mkdir(parents=True)
    mac.agent_path.write_bytes(plistlib.dumps({"ProgramArguments": [sys.executable, "-m"]}))
    assert warned()
    assert "launchctl bootout" in mac.install()
    assert not warned()
    shutil.rmtree(mac.app)
    assert warned()


@pytest.mark.parametrize(
    "data", [b"", b"<?xml version='1.0'?><plist><dict>", plistlib.dumps({}), plistlib.dumps([1])]
)
def test_doctor_goes_on_past_an_agent_that_launchd_could_not_read(mac, data):
    mac.agent_path.parent.mkdir(parents=True)
    mac.agent_path.write_bytes(data)
    assert list(examine_agent()) == []


@pytest.mark.parametrize(("ending", "status"), [("exit 0", 0), ("exit 2", 2), ("kill -9 $$", 137)])
def test_the_launcher_stays_as_the_parent_and_passes_on_words_and_status(launcher, ending, status):
    script = f'printf "%s\\n" $PPID "$WORD" "$@"; {ending}'
    with Program(launcher, "/bin/sh", "-c", script, "sh", ODD_NAME, "", env={"WORD": "w"}) as run:
        assert run.wait() == status
    assert run.lines == [str(run.process.pid), "w", ODD_NAME, ""]


def test_the_launcher_names_a_python_that_has_gone(launcher, tmp_path):
    for arguments, status in (([tmp_path / "python"], 127), ([], 2)):
        with Program(launcher, *arguments) as run:
            assert run.wait() == status
        assert run.said("`radiodrum install`")


def test_a_signal_at_any_moment_of_the_launchers_start_leaves_no_child_behind(launcher):
    for spins in range(0, 100_000, 1000):
        process = subprocess.Popen([launcher, shutil.which("sleep"), "60"], process_group=0)
        sum(range(spins))
        process.terminate()
        assert process.wait(10) in (-signal.SIGTERM, 128 + signal.SIGTERM)
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


@pytest.mark.real_time
@pytest.mark.parametrize("stop", [signal.SIGTERM, slow(signal.SIGINT)])
def test_the_agents_own_command_reloads_and_stops_cleanly(mac, stop):
    mac.install()
    command = mac.agent["ProgramArguments"]
    Path(command[-1]).write_text('[monitor]\nenabled = false\n[midi]\nsystem = "none"')
    control = {"RADIODRUM_CONTROL": f"127.0.0.1:{free_port()}"}
    demo = ["demo" if word == "run" else word for word in command]
    with Receiver() as heard, Program(*demo, "--osc", heard.address, env=control) as agent:
        heard.wait_for_status("running")
        family = psutil.Process(agent.process.pid).children(recursive=True)
        assert {os.getpgid(each.pid) for each in family} == {os.getpgid(agent.process.pid)}
        agent.send_signal(signal.SIGHUP)
        agent.wait_to_say("reloaded")
        assert agent.end(stop) == 0
        heard.wait_for_status("stopped")
    assert not any(each.is_running() for each in family)
