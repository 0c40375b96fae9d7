"""USB interfaces, as the kernel's files describe them. The guest has no USB sound cards."""

from dataclasses import replace

import pytest

from radiodrum.devices import cards
from radiodrum.devices.device import Device, Host
from radiodrum.devices.finder import DeviceFinder
from radiodrum.devices.naming import Identity, named, the_one, with_twins
from radiodrum.devices.pipewire import Node, devices_of
from radiodrum.errors import InputError
from radiodrum.settings.load import changed
from radiodrum.settings.schema import Settings

MODEL = "Scarlett 4i4 USB: Audio"


@pytest.fixture
def plugged(tmp_path_factory, monkeypatch):
    """Given each card's USB port and serial number, by its number, returns the devices."""

    def plug(interfaces):
        root = tmp_path_factory.mktemp("root")
        monkeypatch.setattr(cards, "ROOT", root)
        listed = [" 0 [PCH            ]: HDA-Intel - HDA Intel PCH", "     HDA Intel PCH at 0xf1"]
        pcms = ["00-03: HDMI 0 : HDMI 0 : playback 1"]
        for number, (port, serial) in interfaces.items():
            listed += [f"{number:2} [USB_{number:<11}]: USB-Audio - Scarlett 4i4 USB", "     Focus"]
            pcms += [f"{number:02}-00: USB Audio : USB Audio : playback 1 : capture 1"]
            (usb := root / f"sys/devices/{port}/{port}:1.0").mkdir(parents=True)
            if serial:
                (usb.parent / "serial").write_text(f"{serial}\n")
            (root / f"sys/class/sound/card{number}").mkdir(parents=True)
            (root / f"sys/class/sound/card{number}/device").symlink_to(usb)
        (root / "proc/asound").mkdir(parents=True)
        (root / "proc/asound/cards").write_text("\n".join(listed))
        (root / "proc/asound/pcm").write_text("\n".join(pcms))
        present = cards.list_cards()
        return with_twins([Device(card.name, Host.ALSA, card) for card in present], present)

    return plug


def numbers(devices):
    return [device.card.number for device in devices]


@pytest.mark.parametrize(
    "name",
    [f"{MODEL} (hw:1,0)", f"{MODEL} (hw:12,0)", MODEL, " scarlett\xa04i4 ", f"{MODEL} serial A1"],
)
def test_a_card_is_found_under_whatever_number_it_has(plugged, name):
    devices = plugged({12: ("1-2", "A1")})
    assert [d.label for d in devices] == ["HDA Intel PCH: HDMI 0 (hw:0,3)", f"{MODEL} (hw:12,0)"]
    assert numbers(named(name, devices)) == [12]
    assert named(f"{MODEL} (hw:12,1)", devices) == []
    assert numbers(named(name, devices, whole=True)) == ([12] if MODEL in name else [])


@pytest.mark.parametrize(
    ("serials", "mark", "moved"),
    [
        (("A1", "B2"), "serial A1", "3-1"),
        (("", ""), "at usb-1-2", "1-2"),
        ("00", "at usb-1-2", "1-2"),
    ],
    ids=["by serial number, in any port", "by port", "by port, if the serial numbers are alike"],
)
def test_identical_interfaces_are_told_apart(plugged, serials, mark, moved):
    ours, theirs = serials
    _, first, _ = devices = plugged({1: ("1-2", ours), 2: ("1-3.1", theirs)})
    assert first.label == f"{MODEL} (hw:1,0) {mark}"
    assert numbers(named("Scarlett", devices)) == [1, 2]
    assert numbers(named(f"{MODEL} (hw:2,0)", devices)) == [2]
    for interfaces, found in (
        ({1: ("1-3.1", theirs), 2: (moved, ours)}, [2]),
        ({1: ("1-3.1", theirs)}, []),
        ({3: (moved, ours)}, [3]),
    ):
        devices = plugged(interfaces)
        assert numbers(named(first.label, devices)) == found
        assert numbers(Identity.of(first, "Scarlett").among(devices)) == found


def test_an_only_interface_is_known_in_another_port_and_beside_a_new_twin(plugged):
    known = Identity.of(plugged({1: ("1-2", "")})[1], "Scarlett")
    assert numbers(known.among(plugged({2: ("3-1", "")}))) == [2]
    assert numbers(known.among(plugged({1: ("3-1", ""), 2: ("1-2", "")}))) == [2]


def card_nodes(number, profile="pro-", title="4i4 Pro", kind=""):
    """Its source and its sink, with the properties that WirePlumber gives them."""
    nodes = []
    for side, way, count in (("Source", "out", 4), ("Sink", "in", 2)):
        properties = {
            "node.name": f"alsa_{side}.usb-4i4.{number}",
            "node.description": title,
            "media.class": f"Audio/{side}{kind}",
            "api.alsa.pcm.card": number,
            "alsa.device": 0,
        } | ({"device.profile.name": profile} if profile else {})
        ports = [
            {"object.serial": f"{number}{way}{n}", "port.id": n, "port.direction": way}
            for n in reversed(range(count))
        ]
        nodes.append(Node(properties, ports))
    return nodes


def on_pipewire(nodes, devices):
    present = [device.card for device in devices]
    return with_twins(list(devices_of(nodes, Device("", Host.PIPEWIRE), present)), present)


def test_pipewire_gives_identical_interfaces_one_title_and_they_are_parted(plugged):
    both = plugged({1: ("1-2", "A1"), 2: ("1-3", "B2")})
    (second,) = named("4i4 Pro serial B2", on_pipewire(card_nodes(1) + card_nodes(2), both))
    assert second.sinks == ("2in0", "2in1")
    assert second.sources == ("2out0", "2out1", "2out2", "2out3")


@pytest.mark.parametrize(
    ("profile", "kind", "are_pro"),
    [
        ("pro-output-0", "", [True]),
        ("", "", [True]),
        ("multichannel-output", "", [False]),
        ("", "/Internal", []),
    ],
    ids=["Pro Audio", "no profiles", "one that numbers its channels too", "beneath a split one"],
)
def test_pro_audio_is_known_by_the_profiles_name(plugged, profile, kind, are_pro):
    devices = on_pipewire(card_nodes(1, profile, kind=kind), plugged({1: ("1-2", "A1")}))
    assert [device.is_pro_audio for device in devices] == are_pro


def test_a_half_plugged_twin_does_not_take_the_others_inputs():
    source, sink = card_nodes(1)
    devices = on_pipewire([source, card_nodes(2)[1], sink], [])
    assert sorted((d.sinks[0], d.sources[:1]) for d in devices) == [
        ("1in0", ("1out0",)),
        ("2in0", ()),
    ]


@pytest.mark.parametrize(
    ("counts", "opened"), [((4,), 4), ((2, 6, 10), 6), ((1, 2, 3, 4), 3), ((3,), 3)]
)
def test_a_device_is_opened_with_a_number_of_outputs_that_it_has(counts, opened):
    device = Device("any", Host.ALSA, input_counts=(2, 6), output_counts=counts)
    assert device.channels_for(changed(Settings(), {"sticks.2.output": 3})) == (6, opened)


@pytest.mark.parametrize(
    ("serials", "name"), [(("A1", "B2"), "4i4"), (("", ""), f"{MODEL} at usb-1-2")]
)
def test_a_twin_that_was_never_there_together_with_ours_does_not_stand_in(plugged, serials, name):
    known = Identity.of(plugged({1: ("1-2", serials[0])})[1], name)
    assert known.among(plugged({1: ("3-1", serials[1])})) == []
    assert numbers(known.among(plugged({2: ("1-2", serials[0])}))) == [2]


def test_a_twin_with_the_same_serial_number_that_comes_while_ours_plays_does_not(plugged):
    _, ours = plugged({1: ("1-2", "0000")})
    both = plugged({1: ("1-2", "0000"), 2: ("3-1", "0000")})
    (cards.ROOT / "dev/snd").mkdir(parents=True)
    known = Identity.of(DeviceFinder().beside_twin(ours, 0), "4i4", Identity.of(ours, "4i4"))
    assert numbers(known.among(both)) == [1]
    assert known.among(plugged({2: ("3-1", "0000")})) == []


@pytest.mark.parametrize(
    ("card", "pcm", "shown"),
    [
        ("Scarlett 18i8 USB", "USB Audio", "Audio"),
        ("UMC404HD 192k", "USB Audio", "USB Audio"),
        ("USB Audio CODEC", "USB Audio", "-"),
        ("USB PnP Sound Device", "USB Audio", "Audio"),
        ("HDA Intel PCH", "ALC892 Analog", "ALC892 Analog"),
        ("Intel ICH5", "Intel ICH5 - MIC ADC", "MIC ADC"),
        ("sof-hda-dsp", "", "-"),
    ],
)
def test_cards_have_the_names_that_portaudio_gave_them_in_the_first_release(card, pcm, shown):
    assert cards._without(card, pcm) == shown


def test_a_free_interface_does_not_win_a_name_by_its_twin_being_busy(plugged):
    built_in, first, second = plugged({1: ("1-2", "A1"), 2: ("1-3", "B2")})
    stereo = replace(built_in, input_counts=(2,), output_counts=(2,))
    free, busy = replace(first, input_counts=(4,), output_counts=(4,)), replace(second, trouble="x")
    assert the_one("hw", [stereo, free]) == free
    assert the_one("hw", [stereo, busy]) == busy
    with pytest.raises(InputError, match=r"serial A1.*serial B2"):
        the_one("hw", [free, busy])
