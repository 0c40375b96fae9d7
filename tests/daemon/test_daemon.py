"""The daemon as a process, on the simulator or a take, so with no audio system."""

import os
import queue
import random
import resource
import signal
import socket
import subprocess
import threading
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message_builder import build_msg

from radiodrum.audio_files.sound import Sound
from tests.processes import (
    ENVIRONMENT,
    PATIENCE_S,
    RADIODRUM,
    Daemon,
    Receiver,
    free_port,
    has_ended,
    radiodrum,
    slow,
    wait_for,
)
from tests.rigs import render, scene


def demo(folder, *arguments, **options):
    return Daemon(folder, *arguments, command="demo", **options)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    path = tmp_path_factory.mktemp("take") / "take.wav"
    soundfile.write(path, np.tile(render(scene("duet", 5), 5), (6, 1)), 96_000, "PCM_24")
    return path


def test_the_demo_sends_and_shows_both_sticks_and_warns_once_without_midi(tmp_path):
    with demo(tmp_path, "--seconds", 1.45, config='[midi]\nsystem = "jack"') as daemon:
        assert daemon.wait() == 0
        daemon.osc.wait_for_status("stopped")
    assert list(dict.fromkeys(state for (state,) in daemon.osc.of("status"))) == [
        "starting",
        "running",
        "stopped",
    ]
    assert daemon.osc.whacks == len(daemon.said("strength")) == 3
    for stick in (1, 2):
        positions = daemon.osc.of(f"stick{stick}/position")
        assert positions
        assert all(0 <= value <= 1 for position in positions for value in position)
    assert daemon.said(f"OSC goes to {daemon.osc.address}")
    assert len(daemon.said("no MIDI system")) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, slow(signal.SIGTERM)])
def test_a_signal_to_the_whole_process_group_is_a_clean_exit(tmp_path, number):
    with demo(tmp_path, start_new_session=True) as daemon:
        daemon.osc.wait_for_status("running")
        os.killpg(daemon.process.pid, number)
        assert daemon.wait() == 0
    assert not daemon.said("Traceback") + daemon.said("replaced")


def test_even_a_frozen_audio_process_does_not_outlive_its_parent(tmp_path):
    with demo(tmp_path) as daemon:
        daemon.osc.wait_for_status("running")
        audio = daemon.worker("audio")
        audio.suspend()
        daemon.process.kill()
        wait_for(lambda: has_ended(audio), "the audio process to end")


def test_commands_are_obeyed_and_a_flood_of_rubbish_does_no_harm(tmp_path):
    with demo(tmp_path) as daemon:
        daemon.osc.wait_for_status("running")
        audio, rng = daemon.worker("audio").pid, random.Random(0)
        for _ in range(3000):
            daemon.send(rng.randbytes(rng.choice([0, 3, 40, 9000])))
            daemon.command(rng.choice(["reload", "panic", "sensitivity"]), rng.random())

        with Receiver() as asker:

            def answered():
                query = build_msg("/radiodrum/status", []).dgram
                asker.socket.sendto(query, ("127.0.0.1", daemon.control_port))
                return asker.status == "running"

            wait_for(answered, "the status")
        daemon.command("kit", "\x1b[31mno\nsuch")
        daemon.wait_to_say(r'no kit named "\x1b[31mno\nsuch"')
        daemon.command("sensitivity", 7)
        daemon.wait_to_say("whacks.sensitivity is 7")
        daemon.osc.wait_for_more("stick2/whack", 1)
        assert daemon.worker("audio").pid == audio
    assert len(daemon.said("radiodrum:")) < 50


@pytest.mark.slow
def test_a_reload_takes_effect_and_new_audio_settings_restart_only_the_stream(tmp_path):
    with demo(tmp_path) as daemon:
        daemon.osc.wait_for_status("running")
        audio, midi = daemon.worker("audio").pid, daemon.worker("midi").pid
        daemon.configure("[whacks]\nfull_speed_m_s = 0.5")
        daemon.send_signal(signal.SIGHUP)
        wait_for(
            lambda: any(strength == 1 for *_, strength in daemon.osc.of("stick2/whack")),
            "a full whack",
        )
        assert daemon.worker("audio").pid == audio

        daemon.configure("[sticks.1]\ncarrier_hz = 33000")
        daemon.send_signal(signal.SIGHUP)
        wait_for(lambda: daemon.worker("audio").pid != audio, "a new audio process")
        daemon.osc.wait_for_more()
        assert daemon.worker("midi").pid == midi


@pytest.mark.slow
def test_a_taken_control_port_is_a_warning(tmp_path):
    with Receiver() as squatter:
        (tmp_path / "taken.toml").write_text(f'[control]\naddress = "{squatter.address}"')
        result = radiodrum(
            "demo", "--seconds", 0.2, "--config", tmp_path / "taken.toml", "--osc", squatter.address
        )
    assert result.returncode == 0
    assert "no OSC is received on" in result.stderr


def test_systemd_hears_ready_status_watchdog_reload_and_stopping(tmp_path):
    heard, notices = [], queue.SimpleQueue()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        address = f"radiodrum-test-{free_port()}"
        systemd.bind("\0" + address)

        def drain():  # the socket holds only ten
            while b"STOPPING=1" not in (notice := systemd.recv(4096)):
                notices.put(notice)
            notices.put(notice)

        threading.Thread(target=drain, daemon=True).start()

        def hear(line):
            start = len(heard)
            while line not in heard[start:]:
                heard.extend(notices.get(timeout=PATIENCE_S).decode().splitlines())
            return heard[start:]

        environment = {"NOTIFY_SOCKET": f"@{address}", "WATCHDOG_USEC": "300000"}
        with demo(tmp_path, env=environment) as daemon:
            hear("STATUS=running")
            assert heard[:2] == ["READY=1", "STATUS=starting"]
            assert "WATCHDOG=1" not in heard
            hear("WATCHDOG=1")
            daemon.send_signal(signal.SIGHUP)
            assert any(line.startswith("MONOTONIC_USEC=") for line in hear("RELOADING=1"))
            hear("READY=1")

            daemon.worker("audio").kill()
            hear("STATUS=waiting")
            assert "WATCHDOG=1" not in hear("STATUS=running")
            daemon.send_signal(signal.SIGTERM)
            hear("STOPPING=1")
            assert daemon.wait() == 0


@pytest.mark.slow
def test_a_log_that_nobody_reads_holds_up_nothing(tmp_path, take):
    unread, log = os.pipe()
    os.set_blocking(log, False)
    with suppress(BlockingIOError):
        while os.write(log, b"full"):
            pass
    os.set_blocking(log, True)
    (tmp_path / "rig.toml").write_text("[control]\nenabled = false\n[monitor]\nenabled = false")
    with Receiver() as osc:
        options = "--input", take, "--seconds", "0.5", "--osc", osc.address
        command = [*RADIODRUM, "run", "--config", tmp_path / "rig.toml", *options]
        subprocess.run(
            command, stderr=log, env=os.environ | ENVIRONMENT, timeout=PATIENCE_S, check=True
        )
        osc.wait_for_status("stopped")
    assert osc.count("stick1/position")
    os.close(unread)
    os.close(log)


@pytest.mark.slow
def test_damage_in_a_conducted_recording_stops_only_the_recording(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 20 * 8000)
    soundfile.write(music := tmp_path / "music.flac", noise, 8000)
    data = bytearray(music.read_bytes())
    data[40_000:200_000] = bytes(160_000)
    music.write_bytes(data)
    np.savetxt(tmp_path / "beats.txt", np.arange(1, 19))
    config = '[conductor]\nsource = "stick2"\nrecording = "music.flac"\nbeats = "beats.txt"'
    with demo(tmp_path, config=config) as daemon:
        daemon.wait_to_say("the conducted recording stops here")
        daemon.osc.wait_for_more("conductor/beat", 1)
        assert daemon.end() == 0
    assert not daemon.said("has failed") + daemon.said("replaced")


def test_the_journal_gets_priorities(tmp_path):
    with (tmp_path / "journal").open("w+") as journal:
        stream = os.fstat(journal.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        subprocess.run(
            [*RADIODRUM, "record", "--out", tmp_path / "take.wav"], stderr=journal, env=environment
        )
        journal.seek(0)
        assert journal.read().startswith("<3>no audio device is named")


def test_recording_is_started_and_stopped_by_osc_in_the_configured_folder(tmp_path):
    with demo(tmp_path, config='[recording]\nfolder = "takes"') as daemon:
        daemon.osc.wait_for_status("running")
        for count in (1, 2):
            daemon.command("record", 1)
            daemon.wait_to_say("recording to", count)
            daemon.osc.wait_for_more()
            daemon.command("record", 0)
            daemon.wait_to_say("recorded", count)
    takes = [soundfile.info(path) for path in (tmp_path / "takes").iterdir()]
    assert [(info.channels, info.frames > 0) for info in takes] == [(4, True)] * 2


@pytest.mark.slow
def test_a_recording_survives_kill_9_and_resumes_in_a_new_file(tmp_path, take):
    copy, resumed = tmp_path / "copy.wav", tmp_path / "copy-2.wav"
    halves = []  # as another recorder would have left the take
    for name, pair in zip("ab", np.hsplit(soundfile.read(take)[0], 2), strict=True):
        soundfile.write(tmp_path / f"{name}.wav", pair, 96_000, "FLOAT")
        halves += ["--input", tmp_path / f"{name}.wav"]
    with Daemon(tmp_path, *halves, "--record", copy) as daemon:
        daemon.osc.wait_for_status("running")  # before that, the file comes and goes as it is tried
        wait_for(lambda: copy.exists() and copy.stat().st_size > 500_000, "some audio")
        daemon.worker("audio").kill()
        wait_for(resumed.exists, "the second file")
    kept = soundfile.read(copy, dtype="float32")[0]
    assert len(kept) > 20_000
    assert (kept == soundfile.read(take, len(kept), dtype="float32")[0]).all()


@pytest.mark.parametrize(("room_bytes", "is_kept"), [(0, False), slow(100, False), (400, True)])
def test_a_full_disk_leaves_a_take_only_if_it_holds_samples(tmp_path, take, room_bytes, is_kept):
    folder = tmp_path / "takes"
    with Daemon(tmp_path, "--input", take, config=f'recording.folder = "{folder}"') as daemon:
        daemon.osc.wait_for_status("running")
        daemon.worker("audio").rlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))
        daemon.command("record", 1)
        daemon.wait_to_say("What was written is kept" if is_kept else "Nothing was recorded")
        daemon.osc.wait_for_more()
    lengths = [Sound(path).length for path in folder.iterdir()]
    assert [length > 10 for length in lengths] == [True] * is_kept


@pytest.mark.slow
def test_a_full_disk_stops_the_recording_and_not_the_music(tmp_path, take):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_001, 600_001))

    copy = tmp_path / "copy.wav"
    with Daemon(tmp_path, "--input", take, "--record", copy, preexec_fn=small_disk) as daemon:
        daemon.wait_to_say("What was written is kept, and the instrument plays on")
        daemon.osc.wait_for_more("stick1/whack", 2)
        assert daemon.end() == 1
    kept = soundfile.read(copy, dtype="float32")[0]
    assert len(kept) > 30_000
    assert (kept == soundfile.read(take, len(kept), dtype="float32")[0]).all()
