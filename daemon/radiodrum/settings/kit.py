"""A kit says how whacks and movement become MIDI. One can build on another."""

import pickle
from functools import lru_cache
from typing import Annotated, Any, Literal

from msgspec import Meta
from msgspec.structs import astuple, replace

from radiodrum.errors import quoted
from radiodrum.files.toml import Section, suggestion
from radiodrum.settings.zone import Controller, Curve, Parameter, Program, Zone

MOST_ZONES, MOST_CONTROLLERS = 256, 64
_TABLES_KEPT = 300  # over twice as many as the page will make

KitProtocol = Literal["notes", "mpe", "baton"]
MpePressure = Literal["height", "touch"]
Velocity = Annotated[int, Meta(ge=1, le=127)]
Velocities = Annotated[tuple[Velocity, ...], Meta(min_length=2, max_length=2)]


class Kit(Section, frozen=True):
    """As it is played: with all that it has from its base, and the defaults."""

    protocol: KitProtocol = "notes"
    velocity_curve: float = 0.6
    velocity_range: Velocities = (1, 127)
    fine_velocity: bool = False
    glide_semitones: float = 12.0
    mpe_pressure: MpePressure = "height"
    release_m: float = 0.03
    zones: tuple[Zone, ...] = ()
    controllers: tuple[Controller, ...] = ()

    @property
    def follows_movement(self) -> bool:
        zones_do = any(zone.follows_movement for zone in self.zones)
        return zones_do or bool(self.controllers) or self.protocol != "notes"

    @property
    def parameters(self) -> list[Parameter]:
        of_zones = [parameter for zone in self.zones for parameter in zone.parameters]
        return of_zones + [controller.parameter for controller in self.controllers]


class KitTable(Section, frozen=True, cache_hash=True):
    """As it is written. A key that is None is not given."""

    base: str = ""
    program: Program | None = None
    protocol: KitProtocol | None = None
    velocity_curve: Curve | None = None
    velocity_range: Velocities | None = None
    fine_velocity: bool | None = None
    glide_semitones: Annotated[float, Meta(ge=0, le=48)] | None = None
    mpe_pressure: MpePressure | None = None
    release_m: Annotated[float, Meta(ge=0.005, le=0.5)] | None = None
    zones: Annotated[tuple[Zone, ...], Meta(max_length=MOST_ZONES)] = ()
    controllers: Annotated[tuple[Controller, ...], Meta(max_length=MOST_CONTROLLERS)] = ()

    def __post_init__(self) -> None:
        if self.velocity_range and self.velocity_range[0] > self.velocity_range[1]:
            raise ValueError("velocity_range runs backwards. Give it as [softest, loudest].")

    def __reduce__(self) -> tuple[Any, ...]:
        """Every change is sent to the MIDI process with all the kits. Making their zones anew
        would hold up a note for milliseconds, so it makes only those that it has not seen."""
        return _unpacked, (_packed(self),)

    def over(self, base: Kit) -> Kit:
        """Its zones replace those of the same name, and its controllers those of the same job."""
        keys = Kit.__struct_fields__
        given = {key: value for key in keys if (value := getattr(self, key)) is not None}
        names = {zone.name for zone in self.zones if zone.name}
        taken = {controller.parameter for controller in self.controllers}
        zones = (zone for zone in base.zones if zone.name not in names)
        controllers = (each for each in base.controllers if each.parameter not in taken)
        parts = {"zones": (*zones, *self.zones), "controllers": (*controllers, *self.controllers)}
        return replace(base, **given | parts)


@lru_cache(_TABLES_KEPT)
def _packed(table: KitTable) -> bytes:
    return pickle.dumps(astuple(table))


@lru_cache(_TABLES_KEPT)
def _unpacked(data: bytes) -> KitTable:
    return KitTable(*pickle.loads(data))


Tables = dict[str, KitTable]

BUILT_IN_KITS: Tables = {
    "default": KitTable(
        zones=(
            Zone(stick=1, columns=8, note=48, scale="major-pentatonic", channel=1),
            Zone(stick=2, columns=8, note=60, scale="major-pentatonic", channel=2),
        )
    ),
    "baton": KitTable(protocol="baton"),
}


def known_name(wanted: str, tables: Tables) -> str | None:
    """The name of the user's or the built-in kit that is meant, in its own letter case."""
    if wanted in tables or wanted in BUILT_IN_KITS:
        return wanted
    plain = wanted.strip().casefold()
    return next((name for name in BUILT_IN_KITS | tables if name.casefold() == plain), None)


def lineage(name: str, tables: Tables) -> list[KitTable]:
    """A kit's table, its base's, and so on. Its own name as a base means the built-in one."""
    names, line = [name], [tables.get(name) or BUILT_IN_KITS[name]]
    while line[-1].base:
        if (base := known_name(line[-1].base, tables)) is None:
            raise ValueError(
                f"the kit {quoted(names[-1])} has the base {quoted(line[-1].base)}, but there "
                f"is no such kit. {suggestion(line[-1].base, BUILT_IN_KITS | tables)}"
            )
        if base == names[-1] and base in BUILT_IN_KITS:
            return [*line, BUILT_IN_KITS[base]]
        if base in names:
            raise ValueError(f"the kit {quoted(base)} builds on itself. Remove one base.")
        names.append(base)
        line.append(tables.get(base) or BUILT_IN_KITS[base])
    return line


def resolved(name: str, tables: Tables) -> Kit:
    kit = Kit()
    for table in reversed(lineage(name, tables)):
        kit = table.over(kit)
    return kit


def check_bases(tables: Tables) -> None:
    for name in (name for name, table in tables.items() if table.base):
        line = lineage(name, tables)
        zones, controllers = sum(len(t.zones) for t in line), sum(len(t.controllers) for t in line)
        if zones > MOST_ZONES or controllers > MOST_CONTROLLERS:
            raise ValueError(
                f"with its base, the kit {quoted(name)} has more than {MOST_ZONES} zones or "
                f"{MOST_CONTROLLERS} controllers. Remove some."
            )
