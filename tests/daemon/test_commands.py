"""Commands over OSC, as the running daemon obeys them."""

import os
import pty
import select
import subprocess
from functools import partial
from itertools import cycle

import pytest
import soundfile

from tests.monitor.remote import Remote
from tests.processes import (
    ENVIRONMENT,
    PATIENCE_S,
    RADIODRUM,
    Daemon,
    Receiver,
    bundle,
    command_message,
    free_port,
    wait_for,
)


def send_bundle(daemon, *commands):
    daemon.send(bundle(*(command_message(*command) for command in commands)))


@pytest.mark.slow
def test_a_bundle_that_stops_and_starts_a_recording_makes_a_new_take(tmp_path):
    with Daemon(tmp_path, config='[recording]\nfolder = "takes"', command="demo") as daemon:
        daemon.osc.wait_for_status("running")
        daemon.command("record", 1)
        daemon.wait_to_say("recording to")
        daemon.osc.wait_for_more()
        send_bundle(daemon, ("record", 0), ("record", 1))
        daemon.wait_to_say("recording to", 2)
        daemon.osc.wait_for_more()
        send_bundle(daemon, *[("record", 0), ("record", 1)] * 100)
        daemon.wait_to_say("recording to", 3)
        daemon.osc.wait_for_more()
        assert daemon.end() == 0
    assert not daemon.said("error")
    takes = [soundfile.info(path) for path in (tmp_path / "takes").iterdir()]
    assert 3 <= len(takes) < 50
    assert sum(info.duration > 0.05 for info in takes) >= 3


@pytest.mark.slow
def test_half_and_double_add_up_outlast_a_new_range_and_end_at_a_reload(tmp_path):
    def wait_for_tempo(bpm):
        daemon.osc.wait_for_more("tempo", 1)
        wait_for(lambda: daemon.osc.of("tempo")[-1][0] == pytest.approx(bpm, rel=0.1), f"{bpm} BPM")

    with Daemon(tmp_path, config="[tempo]\nenabled = false", command="demo") as daemon:
        wait_for(lambda: daemon.osc.status, "the daemon")
        daemon.configure("[tempo]\nstart_bpm = 100")
        send_bundle(daemon, ("reload",), ("tempo/half",), ("tempo/half",))
        wait_for_tempo(25)
        daemon.command("reload")
        wait_for_tempo(100)
        send_bundle(daemon, ("tempo/half",), ("reload",), ("tempo/double",))
        wait_for_tempo(200)
        daemon.command("tempo/range", 80, 130)
        daemon.wait_to_say("following the tempo", 2)
        daemon.osc.wait_for_more("tempo", 2)
        assert daemon.osc.of("tempo")[-1][0] > 150

        with Remote(daemon) as page:
            page.save()
            daemon.osc.wait_for_more("tempo", 2)
            assert daemon.osc.of("tempo")[-1][0] > 150
            page.send("ScaleTempo", factor=0.5)
            wait_for_tempo(100)


@pytest.mark.slow
def test_a_reload_leaves_a_tapped_tempo_alone(tmp_path):
    """No stream is heard, and the demo's positions time the taps: by OSC and the page in turn."""
    config = '[tempo]\nfactor = 2\n[[tempo.streams]]\nsource = "audio"'
    with Daemon(tmp_path, config=config, command="demo") as daemon, Remote(daemon) as page:
        taps = cycle([partial(daemon.command, "tempo/tap"), partial(page.send, "Tap")])

        def tap_until_followed():
            next(taps)()
            daemon.osc.wait_for_more(count=90)
            return daemon.osc.count("tempo")

        wait_for(tap_until_followed, "a tempo from the taps")
        tapped_bpm = daemon.osc.of("tempo")[-1][0]
        assert tapped_bpm > 90  # every second tap alone would give 67
        daemon.command("reload")
        daemon.wait_to_say("reloaded")
        daemon.osc.wait_for_more("tempo", 2)
        assert daemon.osc.of("tempo")[-1][0] == pytest.approx(tapped_bpm, rel=0.2)


def test_commands_that_cannot_be_obeyed_say_why(tmp_path):
    with Daemon(tmp_path, config='[[tempo.streams]]\nsource = "audio"', command="demo") as daemon:
        daemon.wait_to_say("following the tempo")
        send_bundle(daemon, ("tempo/metre", 3.5), ("tempo/one",), ("transport/start",))
        daemon.wait_to_say('tempo/metre command was refused: tempo: "3.5" is not a metre')
        daemon.wait_to_say("there is no beat to call one yet")
        daemon.wait_to_say("transport/start command was refused: no MIDI clock is sent")


def test_the_demo_ends_when_its_reader_does(tmp_path):
    (config := tmp_path / "rig.toml").write_text("control.enabled = false\nmonitor.enabled = false")
    with Receiver() as osc:
        command = [*RADIODRUM, "demo", "--config", config, "--osc", osc.address]
        demo = subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | ENVIRONMENT)
        try:
            demo.stdout.close()
            assert demo.wait(PATIENCE_S) == 1
        finally:
            demo.kill()
        osc.wait_for_status("stopped")


@pytest.mark.slow
def test_a_terminal_that_ctrl_s_has_paused_holds_up_nothing(tmp_path):
    def shown(text):
        def read():
            if select.select([keyboard], [], [], 0)[0]:
                screen.extend(os.read(keyboard, 65536))
            return text in screen

        screen = bytearray()
        wait_for(read, text)

    keyboard, terminal = pty.openpty()
    with Receiver() as osc, Receiver() as asker:
        port = free_port()
        config = tmp_path / "rig.toml"
        config.write_text(f'[control]\naddress = "127.0.0.1:{port}"\n[monitor]\nenabled = false')
        command = [*RADIODRUM, "demo", "--config", config, "--osc", osc.address]
        environment = os.environ | ENVIRONMENT | {"TERM": "xterm"}
        demo = subprocess.Popen(
            command, stdin=terminal, stdout=terminal, stderr=terminal, env=environment
        )
        try:
            shown(b"strength")
            os.write(keyboard, b"\x13")
            osc.wait_for_more("status", 1)
            asker.send(port, "/radiodrum/kit", "paused")  # which is logged
            asker.send(port, "/radiodrum/status")
            asker.wait_for_status("running")
            osc.wait_for_more("status", 2)
            osc.wait_for_more("stick1/whack", 1)
            os.write(keyboard, b"\x11")
            shown(b'"paused"')

            os.write(keyboard, b"\x13")
            demo.terminate()
            assert demo.wait(PATIENCE_S) == 0
        finally:
            demo.kill()
            os.close(keyboard)
            os.close(terminal)
