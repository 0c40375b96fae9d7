"""Every configuration key, with its default and its limits. config/default.toml explains them."""

import re
from operator import attrgetter
from typing import Annotated, Literal

from msgspec import Meta, field

from radiodrum.errors import quoted
from radiodrum.files.toml import Section, suggestion
from radiodrum.settings.address import check_osc_address, split_address
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.kit import (
    BUILT_IN_KITS,
    MOST_KITS,
    Kit,
    KitTable,
    check_kits,
    known_name,
    resolved,
    resolved_kits,
)
from radiodrum.settings.set_list import Switching
from radiodrum.settings.tempo import Tempo
from radiodrum.settings.zone import Share

VERSION = 1

# Nearer carriers need a filter so long that it delays whacks.
CARRIER_SPACING_HZ = 1000

Channel = Annotated[int, Meta(ge=1, le=256)]
CarrierHz = Annotated[int, Meta(ge=4000, le=190_000)]
Preset = Literal["default", "published"]


class Audio(Section, frozen=True):
    device: str = ""
    whole_name: bool = False
    sample_rate_hz: Annotated[int, Meta(ge=16_000, le=384_000)] = 96_000
    block_samples: Annotated[int, Meta(ge=0, le=8192)] = 64
    antenna_inputs: Annotated[tuple[Channel, ...], Meta(min_length=4, max_length=4)] = (1, 2, 3, 4)

    def __post_init__(self) -> None:
        if len(set(self.antenna_inputs)) < len(self.antenna_inputs):
            raise ValueError("antenna_inputs names an input twice. Give each antenna its own.")


class Stick(Section, frozen=True):
    carrier_hz: CarrierHz = 30_000
    output: Channel = 1
    level: Share = 0.5


class SecondStick(Stick, frozen=True):
    carrier_hz: CarrierHz = 26_000
    output: Channel = 2


class Sticks(Section, frozen=True):
    first: Stick = field(name="1", default=Stick())
    second: SecondStick = field(name="2", default=SecondStick())

    def __post_init__(self) -> None:
        if self.first.output == self.second.output:
            raise ValueError(f"both use output {self.first.output}. Give each stick its own.")
        if abs(self.first.carrier_hz - self.second.carrier_hz) < CARRIER_SPACING_HZ:
            raise ValueError(
                f"carriers of {self.first.carrier_hz} and {self.second.carrier_hz} Hz are too "
                f"close to tell apart. Set each carrier_hz at least {CARRIER_SPACING_HZ} Hz from "
                "the other."
            )

    @property
    def both(self) -> tuple[Stick, Stick]:
        return self.first, self.second


class Tracking(Section, frozen=True):
    preset: Preset = "default"
    frame_rate_hz: Annotated[int, Meta(ge=1000, le=6000)] = 3000
    range_m: Annotated[float, Meta(ge=0.05, le=0.55)] = 0.5
    full_pressure_mm: Annotated[float, Meta(ge=2, le=30)] = 10.0


class Whacks(Section, frozen=True):
    sensitivity: Share = 0.5
    lookahead_ms: Annotated[float, Meta(ge=0, le=10)] = 0.0
    full_speed_m_s: Annotated[float, Meta(ge=0.5, le=20)] = 5.0
    timing: Literal["even", "soonest"] = "even"


class Destination(Section, frozen=True):
    address: str = "127.0.0.1:9000"
    rate_hz: Annotated[float, Meta(ge=0, le=1000)] = 200.0
    motion: bool = False
    both_sticks: str = ""

    def __post_init__(self) -> None:
        split_address(self.address)
        if self.both_sticks:
            check_osc_address(self.both_sticks)


class Osc(Section, frozen=True):
    units: Literal["unit", "metres"] = "unit"
    destinations: Annotated[tuple[Destination, ...], Meta(max_length=16)] = (Destination(),)


class Control(Section, frozen=True):
    enabled: bool = True
    address: str = "127.0.0.1:9001"

    def __post_init__(self) -> None:
        split_address(self.address)


class Monitor(Section, frozen=True):
    enabled: bool = True
    address: str = "127.0.0.1:9002"
    token: str = ""

    def __post_init__(self) -> None:
        if (self.token or not self.on_loopback) and not re.fullmatch(
            r"[\w-]{12,200}", self.token, re.ASCII
        ):
            raise ValueError(
                "an address beyond this machine needs a token, which is 12 or more letters, digits "
                "and hyphens. Set one that nobody will guess."
            )

    @property
    def host(self) -> str:
        return split_address(self.address)[0].lower()

    @property
    def on_loopback(self) -> bool:
        return bool(re.fullmatch(r"localhost|::1|127(\.\d+){3}", self.host))


class Midi(Section, frozen=True):
    system: Literal["auto", "alsa", "jack", "coremidi", "none"] = "auto"
    ports: Annotated[tuple[str, ...], Meta(max_length=16)] = ()
    inputs: Annotated[tuple[str, ...], Meta(max_length=16)] = ()
    kit: str = "default"
    clock: Literal["off", "tempo", "conductor"] = "off"
    realign: bool = True
    messages_per_s: Annotated[int, Meta(ge=100, le=10_000)] = 800
    switching: Switching = Switching()

    mapping = property(attrgetter("kit"))  # its name in earlier releases

    def __post_init__(self) -> None:
        if not all(name.strip() for name in self.ports + self.inputs):
            raise ValueError("a port has an empty name, which would match any. Remove it.")


class Partials(Section, frozen=True):
    input: Annotated[int, Meta(ge=0, le=256)] = 0
    count: Annotated[int, Meta(ge=1, le=64)] = 16
    model: Literal["sustained", "decaying"] = "sustained"
    filter: Literal["robust", "optimised", "conventional"] = "robust"
    window_ms: Annotated[float, Meta(ge=10, le=400)] = 60.0
    floor_db: Annotated[float, Meta(ge=-140, le=0)] = -90.0


class Recording(Section, frozen=True):
    folder: str = ""


class Settings(Section, frozen=True):
    version: Annotated[int, Meta(ge=1, le=VERSION)] = VERSION
    calibration: str = ""
    audio: Audio = Audio()
    sticks: Sticks = Sticks()
    tracking: Tracking = Tracking()
    whacks: Whacks = Whacks()
    osc: Osc = Osc()
    control: Control = Control()
    monitor: Monitor = Monitor()
    midi: Midi = Midi()
    kits: Annotated[dict[str, KitTable], Meta(max_length=MOST_KITS)] = field(default_factory=dict)
    recording: Recording = Recording()
    tempo: Tempo = field(default_factory=Tempo)
    conductor: Conductor = Conductor()
    partials: Partials = Partials()

    # Their names in earlier releases.
    mapping = property(attrgetter("kit"))
    mappings = property(attrgetter("kits"))

    def __post_init__(self) -> None:
        if self.kit_name not in self.all_kits:
            raise ValueError(
                f"there is no kit named {quoted(self.midi.kit)} for midi.kit. "
                + suggestion(self.midi.kit, self.all_kits)
            )
        check_kits(self.kits)
        if shared := set(self.player_outputs) & {stick.output for stick in self.sticks.both}:
            raise ValueError(
                f"output {min(shared)} has a carrier, which must not reach a loudspeaker. "
                "Change conductor.outputs."
            )
        if shared := set(self.side_inputs) & set(self.audio.antenna_inputs):
            raise ValueError(f"input {min(shared)} is an antenna, so has no sound. Choose another.")

    @property
    def all_kits(self) -> dict[str, KitTable]:
        return BUILT_IN_KITS | self.kits

    @property
    def kit_name(self) -> str:
        """`midi.kit`, in the letter case of the kit that it names."""
        name = known_name(self.midi.kit, self.kits)
        return self.midi.kit if name is None else name

    @property
    def kit(self) -> Kit:
        return resolved(self.kit_name, self.kits)

    @property
    def kits_follow_movement(self) -> bool:
        """Any that may be in use, since a note that is held outlasts a change of kit."""
        kits = resolved_kits([self.kit_name, *self.kits], self.kits)
        return any(kit.follows_movement for kit in kits.values())

    @property
    def zones_send_osc(self) -> bool:
        return any(zone.osc for table in self.kits.values() for zone in table.zones)

    @property
    def needs_midi_process(self) -> bool:
        """Whether the kit or a score has anyone to play to, but for the page."""
        return self.midi.system != "none" or self.zones_send_osc or self.conductor.plays_score

    @property
    def score_sends_clock(self) -> bool:
        return self.midi.clock == "conductor" and self.conductor.plays_score

    @property
    def has_programs(self) -> bool:
        return any(table.program for table in self.kits.values())

    @property
    def listens_to_midi(self) -> bool:
        return self.tempo.hears_midi or self.has_programs or bool(self.midi.switching.ccs)

    @property
    def side_inputs(self) -> tuple[int, ...]:
        """The inputs that are listened to as sound."""
        streams = self.tempo.streams if self.tempo.enabled else ()
        inputs = {stream.input for stream in streams if stream.source == "audio"}
        return tuple(sorted((inputs | {self.partials.input}) - {0}))

    @property
    def player_outputs(self) -> tuple[int, ...]:
        return self.conductor.outputs if self.conductor.plays else ()

    @property
    def input_channels(self) -> int:
        return max(self.audio.antenna_inputs + self.side_inputs)

    @property
    def output_channels(self) -> int:
        return max(*(stick.output for stick in self.sticks.both), *self.player_outputs)
