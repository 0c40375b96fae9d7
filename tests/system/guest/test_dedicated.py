"""The system unit, installed as docs/service.md says, on ALSA's cards and its sequencer."""

import array
import re
import shutil
import signal
import subprocess
import time
from itertools import islice
from pathlib import Path
from statistics import pstdev

import page
import pytest
from machine import AS_MUSICIAN, BLOCK, RATE_HZ, Service, Synth, attempt, sh, wait_for

RADIODRUM = "/opt/radiodrum/bin/radiodrum"
INTERFACE = "Loopback: PCM (hw:0,0)"
TAKES = 'recording.folder = "/var/lib/radiodrum"\n'
PROGRAM_5 = b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk\0\0\0\7\0\xc0\4\0\xff\x2f\0"


@pytest.fixture
def service(cards):
    yield (service := Service("/etc/radiodrum/radiodrum.toml"))
    service.do("stop")


def unload_alsa():
    for _ in range(4):
        attempt("rmmod $(cut -d' ' -f1 /proc/modules | grep ^snd)")
    assert "alsa" not in Path("/proc/devices").read_text()


def record_a_take(osc):
    before = set(Path("/var/lib/radiodrum").glob("*.wav"))
    osc.record(True)
    osc.wait_for_more("stick1/whack", 2)
    osc.record(False)
    (take,) = set(Path("/var/lib/radiodrum").glob("*.wav")) - before
    return take


def save_a_setting(service):
    answer = page.ask({"type": "SetSensitivity", "value": 0.625}, {"type": "Save"})
    assert not answer["fault"], answer
    assert "0.625" in service.config.read_text()


def test_a_machine_that_boots_with_no_card_plays_when_one_comes(service, cards, osc):
    assert "alsa" not in Path("/proc/devices").read_text()
    service.configure("Loopback")
    service.do("enable --now")
    osc.wait_for_status("waiting")
    cards.plug(0)
    osc.hear_playing()
    with Synth() as synth:
        assert synth.senders() == {"radiodrum"}
    assert service.shown("NRestarts") == "0"
    assert re.search(r"FF +70", sh("ps -L -o cls,rtprio -u radiodrum"))


def test_a_synth_that_restarts_at_once_is_connected_again(service, cards, osc):
    cards.plug(0)
    service.configure(INTERFACE)
    service.do("start")
    with Synth() as synth:
        assert synth.senders() == {"radiodrum"}
        midi = sh("pgrep -f 'workers [m]idi'").strip()
        sh(f"kill -STOP {midi}")  # so that it cannot see the synth missing
    with Synth() as synth:
        sh(f"kill -CONT {midi}")
        assert synth.senders() == {"radiodrum"}
    assert len(set(re.findall(r'MIDI is connected to (".*")', service.log))) == 1
    assert sh("pgrep -f 'workers [m]idi'").strip() == midi


def test_midi_comes_in_and_a_stalled_synth_holds_nothing_up_and_gets_its_note_off():
    script = """
import os, select, signal, sys, time
from radiodrum.midi_ports.port import choose_port
from radiodrum.midi_ports.systems import open_port
out = open_port("alsa", "sender")
into = out.open_input("radiodrum-in")
out.keep_connected({choose_port("aseqdump", out.peers())})
into.keep_connected({choose_port("sender", into.peers())})
for n in range(2000):
    sent = [(0x90, n % 128, 100), (0xD0, 5), (0xF8,), (0xE3, 1, 2)]
    out.send(sent)
    assert select.select([into], [], [], 0)[0]
    assert [message for _, message in into.receive()] == [sent[0], sent[1], sent[3]], n
    assert not select.select([into], [], [], 0)[0]
out.send([(0xB0, 64, 0), (0x80, 60, 64)])
os.kill(int(sys.argv[1]), signal.SIGCONT)
while "Note off" not in open("/run/synth").read():
    out.send_due(time.monotonic())
    time.sleep(0.1)
assert "controller 64, value 0" in open("/run/synth").read()
"""
    with Synth() as synth:
        synth.process.send_signal(signal.SIGSTOP)
        sh(f"timeout 20 /opt/radiodrum/bin/python - {synth.process.pid} <<'END'\n{script}\nEND")


@pytest.mark.parametrize("who", ["main", "all"])
def test_notes_end_when_the_service_is_killed(service, cards, who):
    cards.plug(0)
    service.configure(INTERFACE, more='midi.kit = "a"\n[[kits.a.zones]]\nlength_ms = 60000')
    with Synth() as synth:
        service.do("start")
        assert synth.senders() == {"radiodrum"}
        service.do(f"kill --kill-who={who} -s KILL")
        cards.lift_surface()
        wait_for(lambda: synth.last_note() == "off", "the note-off")


def test_an_unplug_is_reported_spins_nothing_and_is_survived_under_a_new_number(
    service, cards, osc
):
    cards.plug(0)
    service.configure(INTERFACE)
    service.do("start")
    osc.hear_playing()
    audio = Path("/proc", sh("pgrep -f 'workers [a]udio'").strip())
    before_s = int(service.shown("CPUUsageNSec")) / 1e9
    pulling = cards.pull()
    wait_for(lambda: not audio.exists(), "the audio process to end")
    assert int(service.shown("CPUUsageNSec")) / 1e9 - before_s < 0.5
    cards.lift_surface()
    pulling.wait()
    cards.unplug()
    service.wait_to_say(f'there is no audio device named "{INTERFACE}"')
    assert f'"{INTERFACE}" was unplugged' in service.log
    assert "replaced" not in service.log

    cards.plug(2)
    osc.hear_playing()
    service.do("restart")  # which has only the old name to go by
    service.forget_log()
    service.wait_to_say('playing on "Loopback: PCM (hw:2,0)"')


def test_of_two_identical_interfaces_only_the_named_one_ever_plays(service, cards, osc):
    cards.plug(0, 1)
    listed = re.findall(r'"(Loopback: PCM \(hw:\d,0\).*?)"', sh(f"{RADIODRUM} devices"))
    assert listed == [f"{INTERFACE} at snd_aloop.0", "Loopback: PCM (hw:1,0) at snd_aloop.1"]
    refused = attempt(f"{RADIODRUM} run --device Loopback")
    assert refused.returncode == 2
    assert listed[1] in refused.stdout

    cards.unplug()
    cards.plug(1, 0)  # they have changed places
    service.configure(listed[0])
    service.do("start")
    osc.hear_playing()
    assert not cards.granted(0, "0p")

    cards.unplug_first()
    service.wait_to_say("there is no audio device named")
    osc.wait_for_more("status", 3)
    assert (osc.status, cards.granted(0, "0p")) == ("waiting", {})
    cards.push()
    cards.lay_surface(1)
    osc.hear_playing()


def test_a_twin_that_is_plugged_in_later_does_not_stand_in(service, cards, osc):
    cards.plug(0, 1)
    cards.pull(1).wait()
    service.configure(INTERFACE)
    service.do("start")
    osc.hear_playing()
    cards.push(1)
    osc.wait_for_more("status", 2)
    cards.unplug_first()
    service.wait_to_say("there is no audio device named")
    osc.wait_for_more("status", 3)
    assert (osc.status, cards.granted(1, "0p")) == ("waiting", {})


def test_sticks_on_outputs_1_and_3_leave_the_others_silent(service, cards, osc):
    cards.plug(0, surface=False)
    far_side = f"-q -D hw:0,1 -t raw -f S32_LE -r {RATE_HZ} -c4 -B 200000"
    # With its far side open, the card has four channels and no fewer, as most interfaces do.
    sh(f"systemd-run -q --collect -u surface sh -c 'arecord {far_side} > /run/outputs'")
    wait_for(lambda: cards.granted(0, "1c"), "the recorder")
    service.configure(INTERFACE, more="sticks.2.output = 3")
    service.do("start")
    osc.wait_for_status("running")
    osc.wait_for_more("status", 2)
    cards.lift_surface()
    heard = Path("/run/outputs").read_bytes()
    Path("/run/outputs").unlink()
    samples = array.array("i", heard[: len(heard) // 16 * 16][-16 * RATE_HZ // 2 :])
    assert [round(max(samples[k::4]) / 2**31, 2) for k in range(4)] == [0.5, 0, 0.5, 0]


@pytest.mark.parametrize("block", [64, 256, BLOCK])
def test_the_block_is_the_period_and_the_log_gives_the_latency(service, cards, block):
    cards.plug(0)
    service.configure(INTERFACE, block)
    service.do("start")
    service.wait_to_say(f"a period of {block} and a buffer of {4 * block}")
    for side in ("0c", "0p"):
        granted = cards.granted(0, side)
        assert (granted["period_size"], granted["buffer_size"]) == (block, 4 * block)
    assert f"{1000 * block / RATE_HZ:.1f} ms in" in service.log


def test_whacks_and_notes_keep_their_deadlines_wherever_in_a_period_they_fall(service, cards, osc):
    """The stick strikes every half second exactly, and a period lasts 10.7 ms."""

    def spreads_ms(timing):
        service.configure(INTERFACE, more=f'whacks.timing = "{timing}"')
        service.do("restart")
        osc.hear_playing()
        command = ["stdbuf", "-oL", "aseqdump"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as synth:
            notes = (time.monotonic() for line in synth.stdout if "Note on" in line)
            notes_s = list(islice(notes, 2, 18))
            synth.kill()
        times_s = osc.whacks_s[-16:], notes_s
        return [1000 * pstdev(t - n / 2 for n, t in enumerate(each)) for each in times_s]

    Path("/run/place").write_text("0.35 0.19 0")  # beside the other stick, and not through it
    cards.plug(0)
    even_ms, soonest_ms = spreads_ms("even"), spreads_ms("soonest")
    Path("/dev/console").write_text(f"OSC and notes, SD in ms: {even_ms=} {soonest_ms=}\n")
    assert max(even_ms) < 0.45 < 2 < min(soonest_ms)


def test_devices_lists_a_cards_own_rates_and_no_default():
    sh("modprobe snd-dummy model=rme9652")
    listed = sh(f"{RADIODRUM} devices")
    refused = attempt(f"{RADIODRUM} run --device Dummy")
    defaults = [attempt(f"{RADIODRUM} run --device {name}") for name in ("sysdefault", "front")]
    sh("modprobe -r snd-dummy")
    assert re.findall(r'^  (".*ALSA)$', listed, re.M) == [
        '"Dummy: PCM (hw:0,0)": 26 in, 26 out, 32000 44100 48000 Hz, ALSA'
    ]
    assert refused.returncode == 2
    assert "runs at 48000 Hz" in refused.stdout
    for each in defaults:
        assert each.returncode == 2
        assert "follows the default output" in each.stdout


def test_a_pcm_of_the_users_own_plays(service, cards, osc):
    cards.plug(0)
    Path("/etc/asound.conf").write_text('pcm.drum { type plug slave.pcm "hw:Loopback,0" }')
    try:
        service.configure("drum")
        service.do("start")
        osc.hear_playing()
        cards.unplug()
        service.wait_to_say('"drum" was unplugged')
    finally:
        Path("/etc/asound.conf").unlink()


def test_beside_the_service_other_commands_name_it_and_then_doctor_works(service, cards, osc):
    cards.plug(0)
    service.configure("Loopback")
    service.do("start")
    osc.hear_playing()
    for command in ("run --osc 127.0.0.1:9", "doctor", "calibrate --out /tmp/surface.toml"):
        result = attempt(f"{AS_MUSICIAN} {RADIODRUM} {command} --config {service.config}")
        assert result.returncode == 1
        assert f"another radiodrum: process {service.shown('MainPID')}," in result.stdout
        assert "sudo systemctl stop radiodrum" in result.stdout
        assert "Plug it in, or find" not in result.stdout
    osc.hear_playing()

    service.do("stop")
    Path("/run/play").unlink()
    report = sh(f"{RADIODRUM} doctor --config {service.config}")
    assert f"latency: 10.7 ms in and 42.7 ms out (a period of {BLOCK}" in report


def test_the_page_saves_and_a_member_of_audio_reads_the_takes(service, cards, osc):
    cards.plug(0)
    service.configure(INTERFACE, more=TAKES)
    service.do("start")
    osc.hear_playing()
    take = record_a_take(osc)
    assert sh(f"{AS_MUSICIAN} grep -c WAVE {take}") == "1\n"
    assert attempt(f"setpriv --reuid 4321 --regid 4321 --clear-groups wc {take}").returncode
    save_a_setting(service)

    Path("/run/play").unlink()
    answer = page.ask({"type": "Calibrate", "sticks": [1]}, {"type": "Save"})
    assert not answer["fault"], answer
    assert 'calibration = "calibration.toml"' in service.config.read_text()
    assert "is valid" in sh(f"{AS_MUSICIAN} {RADIODRUM} check {service.config}")


def test_a_new_service_is_set_up_from_the_page_and_a_pedal_changes_its_kit(service, cards, osc):
    cards.plug(0)
    kits = "kits.a = { program = 5, zones = [{ note = 99 }] }"
    service.config.write_text(f"audio.block_samples = {BLOCK}\ntempo.enabled = false\n{kits}")
    service.do("start")
    osc.wait_for_status("waiting")
    with Synth() as synth:
        page.set_up(INTERFACE, page.find_synth_beside(INTERFACE), osc)
    service.do("restart")
    with Synth() as synth:
        assert synth.senders() == {"radiodrum"}
        wait_for(lambda: "radiodrum-in" in sh("aconnect -o"), "the port for pedals")
        Path("/run/pedal.mid").write_bytes(PROGRAM_5)
        sh("aplaymidi -p radiodrum-in /run/pedal.mid")
        wait_for(lambda: synth.events("Note on.*note 99"), "the other kit's note")


@pytest.mark.parametrize("folder", ["/home/musician", "/tmp"])
def test_a_path_that_the_sandbox_hides_is_reported_as_that(service, folder):
    hidden = f"sandbox hides /{folder.split('/')[1]}"
    service.configure(INTERFACE, more=f'recording.folder = "{folder}"')
    assert f"recording.folder is in /{folder.split('/')[1]}," in sh(
        f"{RADIODRUM} check {service.config}"
    )
    service.do("start")
    service.wait_to_say(f'cannot record to "{folder}": the service\'s {hidden}')
    shutil.copy("/src/tests/calibration/version-1.toml", folder)
    service.configure(INTERFACE, more=f'calibration = "{folder}/version-1.toml"')
    service.do("reload")
    service.wait_to_say(f"version-1.toml\": the service's {hidden}")


def test_a_folder_that_the_sandbox_makes_read_only_is_reported_as_that(service, cards, osc):
    cards.plug(0)
    sh("install -d -m 777 /srv/takes")
    service.configure(INTERFACE, more='recording.folder = "/srv/takes"')
    service.do("start")
    osc.wait_for_status("running")
    osc.record(True)
    service.wait_to_say("sandbox makes that folder read-only")


def test_an_installation_of_the_first_release_plays_on_and_can_be_brought_up_to_date(
    service, cards, osc
):
    """As its manual said: a passing user, and the configuration behind a link."""
    released = Path("released/radiodrum.service").read_text()
    Path("/etc/systemd/system/radiodrum.service").write_text(released)
    sh("rm -rf /etc/radiodrum/* /var/lib/radiodrum /etc/sysusers.d; chown root /etc/radiodrum")
    sh("userdel radiodrum; install -d -m 700 /var/lib/private; mkdir /var/lib/private/radiodrum")
    sh(f"ln -s /var/lib/radiodrum/radiodrum.toml {service.config}")
    sh("ln -s private/radiodrum /var/lib/radiodrum")
    service.configure(INTERFACE, more=TAKES)
    service.reread_units()
    unload_alsa()
    service.do("start")
    osc.wait_for_status("waiting")
    cards.plug(0)
    osc.hear_playing()
    take = record_a_take(osc)

    assert "kept" in sh(f"{RADIODRUM} install")
    service.reread_units()
    service.do("restart")
    osc.status = None
    osc.hear_playing()
    assert sh(f"{AS_MUSICIAN} grep -c WAVE {take}") == "1\n"
    save_a_setting(service)
