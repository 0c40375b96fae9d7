"""The user unit, installed as docs/first-sound.md says, with PipeWire on ALSA's cards."""

import json
import re
import subprocess
from contextlib import suppress
from pathlib import Path

import page
import pytest
from machine import AS_MUSICIAN, BLOCK, RATE_HZ, Service, Synth, attempt, sh, wait_for

NAME = "Drum (4i4) [USB]"
UNIT = Path("/home/musician/.config/systemd/user/radiodrum.service")
PYTHON = "/home/musician/.local/pipx/venvs/radiodrum/bin/python"
# The peak, and the amplitude of the strongest tone from 25 kHz up.
SPECTRUM = """
import numpy, soundfile
heard = soundfile.read("heard.wav")[0][-96000:]
tones = abs(numpy.fft.rfft(heard * numpy.hanning(96000)[:, None], axis=0)) / 24000
print(abs(heard).max(), tones[25000:].max())
"""
# So that snd-aloop looks like an interface: 4 in, 2 out, and its far side left to the surface.
RULES = [
    ("api.alsa.card.name", "Loopback", {"device.description": NAME}),
    ("node.name", "*aloop*pro-*put-1*", {"node.disabled": True}),
    (
        "node.name",
        "*aloop*pro-input-0*",
        {"audio.channels": 4, "audio.position": "AUX0,AUX1,AUX2,AUX3"},
    ),
    ("node.name", "*aloop*pro-output-0*", {"audio.channels": 2, "audio.position": "AUX0,AUX1"}),
]


def write_rules():
    """WirePlumber 0.4 reads Lua with globs, and 0.5 reads JSON with regular expressions."""
    if Path("/usr/share/wireplumber/main.lua.d").exists():
        path, text = Path("/etc/wireplumber/main.lua.d/51-interface.lua"), ""
        for key, glob, properties in RULES:
            table = ", ".join(
                f'["{name}"] = {json.dumps(value)}' for name, value in properties.items()
            )
            match = f'{{ "{key}", "matches", "{glob}" }}'
            rule = f"matches = {{{{ {match} }}}}, apply_properties = {{ {table} }}"
            text += f"table.insert(alsa_monitor.rules, {{ {rule} }})\n"
    else:
        path = Path("/etc/wireplumber/wireplumber.conf.d/51-interface.conf")
        rules = [
            {
                "matches": [{key: "~" + glob.replace("*", ".*")}],
                "actions": {"update-props": changed},
            }
            for key, glob, changed in RULES
        ]
        text = json.dumps({"monitor.alsa.rules": rules})
    path.parent.mkdir(parents=True)
    path.write_text(text)


def me(command):
    return sh(AS_MUSICIAN + command)


def objects(kind):
    def dump():
        with suppress(json.JSONDecodeError):  # it prints two lists if the graph changes meanwhile
            return json.loads(me("pw-dump"))

    return [each for each in wait_for(dump, "a whole dump") if each["type"].endswith(kind)]


def choose_profile(slot, profile):
    def card():
        found = (
            d for d in objects("Device") if f"aloop.{slot}" in d["info"]["props"]["device.name"]
        )
        return next(found, None)

    device = wait_for(card, "PipeWire to see the card")
    (index,) = (p["index"] for p in device["info"]["params"]["EnumProfile"] if p["name"] == profile)
    me(f"pw-cli set-param {device['id']} Profile '{{ index: {index}, save: true }}'")


def carriers_go_to():
    """The nodes that any output of radiodrum's is linked to."""
    names = {node["id"]: node["info"]["props"]["node.name"] for node in objects("Node")}
    links = (link["info"] for link in objects("Link"))
    return {
        names[link["input-node-id"]]
        for link in links
        if names[link["output-node-id"]].startswith("radiodrum-audio")
    }


def plug_in(cards, *numbers):
    cards.plug(*numbers, surface=False)
    for slot in range(len(numbers)):
        choose_profile(slot, "pro-audio")
    cards.lay_surface(numbers[0])


@pytest.fixture(scope="module", autouse=True)
def desktop():
    """Card 0 is the machine's loudspeakers."""
    write_rules()
    sh("systemctl --global mask fluidsynth")  # Debian's own would keep the loudspeakers open
    sh("modprobe snd-dummy index=0; loginctl enable-linger musician")
    wait_for(lambda: "snd_dummy" in attempt(AS_MUSICIAN + "pw-link -i").stdout, "PipeWire")


@pytest.fixture
def service(cards):
    config = "/home/musician/.config/radiodrum/radiodrum.toml"
    yield (service := Service(config, AS_MUSICIAN, "--user"))
    service.do("stop")


def test_a_stereo_profile_is_not_taken_for_four_inputs(cards):
    cards.plug(1, surface=False)
    listed = wait_for(lambda: re.findall(f'"{re.escape(NAME)}.*', me("radiodrum devices")), NAME)
    assert all("too few channels" in line for line in listed)
    refused = attempt(f"{AS_MUSICIAN} radiodrum doctor --device '{NAME}'")
    assert "Pro Audio" in refused.stdout


def test_the_user_unit_plays_by_the_interfaces_name_through_an_unplug(service, cards, osc):
    plug_in(cards, 1)
    assert f'"{NAME} Pro": 4 in, 2 out' in me("radiodrum devices")
    service.configure(NAME)
    with Synth() as synth:
        service.do("enable --now")
        osc.hear_playing()
        assert synth.senders() == {"radiodrum"}
    assert f"at {RATE_HZ} Hz, with a latency of 10.7 ms in (blocks of {BLOCK})" in service.log
    assert "no real-time priority" not in service.log
    assert "no MIDI" not in service.log
    assert carriers_go_to() == {"alsa_output.platform-snd_aloop.0.pro-output-0"}

    beside = attempt(f"{AS_MUSICIAN} radiodrum doctor --config {service.config}")
    assert "systemctl --user stop radiodrum" in beside.stdout

    cards.unplug()
    service.wait_to_say("was unplugged")
    osc.wait_for_more("status", 2)
    assert (osc.status, carriers_go_to(), cards.granted(0, "0p")) == ("waiting", set(), {})
    plug_in(cards, 2)
    osc.hear_playing()
    assert service.shown("NRestarts") == "0"


def test_a_first_run_is_set_up_from_the_page_and_the_unit_then_plays(service, cards, osc):
    plug_in(cards, 1)
    service.config.write_text(f"audio.block_samples = {BLOCK}\ntempo.enabled = false")
    with Synth(), subprocess.Popen(f"exec {AS_MUSICIAN} radiodrum run", shell=True) as first:
        try:
            osc.wait_for_status("waiting")
            port = page.find_synth_beside(f"{NAME} Pro")
            assert carriers_go_to() == set()
            page.set_up(f"{NAME} Pro", port, osc)
        finally:
            first.terminate()
    with Synth() as synth:
        service.do("start")
        osc.hear_playing()
        assert synth.senders() == {"radiodrum"}
    assert carriers_go_to() == {"alsa_output.platform-snd_aloop.0.pro-output-0"}


def test_the_manuals_synth_sounds_on_the_loudspeakers_and_no_carrier_does(service, cards, osc):
    manual = Path("/src/docs/first-sound.md").read_text()
    (synth,) = re.findall(r"^fluidsynth .*", manual, re.M)
    (ports,) = re.findall(r"^ports = .*", manual, re.M)
    plug_in(cards, 1)
    names = {node["info"]["props"]["node.name"]: node["id"] for node in objects("Node")}
    (speakers,) = (n for name, n in names.items() if name.startswith("alsa_output.platform-snd_d"))
    me(f"wpctl set-default {speakers}")
    service.configure(NAME)
    service.config.write_text(service.config.read_text().replace('ports = ["aseqdump"]', ports))
    service.do("start")
    with subprocess.Popen(
        f"exec {AS_MUSICIAN} {synth}", shell=True, stdin=subprocess.PIPE
    ) as playing:
        service.wait_to_say("MIDI is connected")
        osc.hear_playing()
        record = f"pw-record -P stream.capture.sink=true --rate {RATE_HZ} --format f32 heard.wav"
        attempt(f"{AS_MUSICIAN} timeout 2 {record}")
        playing.communicate(b"quit\n")
    peak, ultrasound = map(float, me(f"{PYTHON} -c '{SPECTRUM}'").split())
    assert peak > 0.002
    assert ultrasound < 1e-5


def test_restarts_while_pipewire_still_has_the_card_open_leave_it_playing(service, cards, osc):
    plug_in(cards, 1)
    for block in (BLOCK, 2 * BLOCK, 2 * BLOCK, BLOCK):
        service.configure(NAME, block)
        service.do("start")
        osc.hear_playing()
        if block == BLOCK:
            sh("pkill -KILL -f 'workers [a]udio'")
            osc.wait_for_status("waiting")
            osc.hear_playing()
        service.do("stop")
        assert "'clock.force-rate' value:'0'" in me("pw-metadata -n settings")


def test_the_cards_own_name_plays_through_pipewire_while_that_holds_it(service, cards, osc):
    plug_in(cards, 1)
    record = (
        "exec " + AS_MUSICIAN + "pw-record --target alsa_input.platform-snd_aloop.0.pro-input-0 -"
    )
    with subprocess.Popen(record, shell=True, stdout=subprocess.DEVNULL) as recorder:
        try:
            wait_for(lambda: cards.granted(1, "0c"), "PipeWire to open the card")
            service.configure("Loopback: PCM (hw:1,0)")
            service.do("start")
            osc.hear_playing()
        finally:
            recorder.kill()
    assert f'playing on "{NAME} Pro"' in service.log


def test_of_two_identical_interfaces_only_the_named_one_ever_plays(service, cards, osc):
    plug_in(cards, 1, 2)
    listed = re.findall(r'"(.*?)": 4 in, 2 out, .*PipeWire', me("radiodrum devices"))
    assert sorted(listed) == [f"{NAME} Pro at snd_aloop.{slot}" for slot in (0, 1)]
    service.configure(min(listed))
    service.do("start")
    osc.hear_playing()
    cards.unplug_first()
    service.wait_to_say("there is no audio device named")
    osc.wait_for_more("status", 4)
    assert (osc.status, carriers_go_to(), cards.granted(2, "0p")) == ("waiting", set(), {})


def test_the_user_unit_of_the_first_release_plays_on(service, cards, osc):
    plug_in(cards, 1)
    UNIT.write_text(Path("released/radiodrum-user.service").read_text())
    service.reread_units()
    service.configure("Loopback: PCM")
    service.do("start")
    osc.hear_playing()
