"""A kit says how whacks and movement become MIDI. One can build on another."""

import pickle
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from msgspec import Meta
from msgspec.structs import astuple, replace

from radiodrum.errors import quoted
from radiodrum.files.toml import Section, suggestion
from radiodrum.settings.zone import Controller, Curve, Parameter, Program, Zone

MOST_ZONES, MOST_CONTROLLERS = 256, 64
MOST_KITS, MOST_BASES = 512, 128  # the page makes 128 kits
# In all the kits. The cells are enough for each of the page's 2048 zones to have every note.
_ALL_PARTS, _ALL_CELLS = 65_536, 2048 * 128
_TABLES_KEPT = 2 * MOST_KITS

Inherited = TypeVar("Inherited")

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
    return _by_plain_name((*BUILT_IN_KITS, *tables)).get(wanted.strip().casefold())


@lru_cache(maxsize=1)
def _by_plain_name(names: tuple[str, ...]) -> dict[str, str]:
    return {name.casefold(): name for name in reversed(names)}


def _base_of(name: str, tables: Tables) -> str | None:
    if name not in tables or not (written := tables[name].base):
        return None
    if (base := known_name(written, tables)) is None:
        raise ValueError(
            f"the kit {quoted(name)} has the base {quoted(written)}, but there is no such kit. "
            + suggestion(written, BUILT_IN_KITS | tables)
        )
    return base


def _inherited(
    names: Iterable[str],
    tables: Tables,
    over: Callable[[KitTable, Inherited], Inherited],
    blank: Inherited,
) -> dict[str, Inherited]:
    """For each kit, its table `over` what its base has. A base that many share is done once."""
    done: dict[str, Inherited] = {}

    def of(name: str, heirs: tuple[str, ...]) -> Inherited:
        if name in heirs:
            raise ValueError(f"the kit {quoted(name)} builds on itself. Remove one base.")
        if len(heirs) > MOST_BASES:
            raise _too_many_bases(heirs[0])
        if name not in done:
            if (base := _base_of(name, tables)) is None:
                below = blank
            elif base == name and name in BUILT_IN_KITS:  # it builds on the one that it hides
                below = over(BUILT_IN_KITS[name], blank)
            else:
                below = of(base, (*heirs, name))
            done[name] = over(tables.get(name) or BUILT_IN_KITS[name], below)
        return done[name]

    return {name: of(name, ()) for name in names}


def _too_many_bases(name: str) -> ValueError:
    return ValueError(
        f"the kit {quoted(name)} has a chain of more than {MOST_BASES} bases, which is the limit. "
        "Give it a base that is nearer to the start."
    )


def resolved_kits(names: Iterable[str], tables: Tables) -> dict[str, Kit]:
    return _inherited(names, tables, KitTable.over, Kit())


def resolved(name: str, tables: Tables) -> Kit:
    return resolved_kits([name], tables)[name]


class _Size(NamedTuple):
    """Of a kit with all its bases, as if it replaced nothing of theirs."""

    bases: int = -1
    zones: int = 0
    controllers: int = 0
    cells: int = 0


@lru_cache(_TABLES_KEPT)  # the kits are checked again in each process, at every change
def _size_over(table: KitTable, base: _Size) -> _Size:
    return _Size(
        base.bases + 1,
        base.zones + len(table.zones),
        base.controllers + len(table.controllers),
        base.cells + sum(zone.cells for zone in table.zones),
    )


def check_kits(tables: Tables) -> None:
    sizes = _inherited(tables, tables, _size_over, _Size())
    for name, size in sizes.items():
        if size.bases > MOST_BASES:
            raise _too_many_bases(name)
        if size.zones > MOST_ZONES or size.controllers > MOST_CONTROLLERS:
            raise ValueError(
                f"with its base, the kit {quoted(name)} has more than {MOST_ZONES} zones or "
                f"{MOST_CONTROLLERS} controllers. Remove some."
            )
    parts = sum(size.zones + size.controllers for size in sizes.values())
    if parts > _ALL_PARTS or sum(size.cells for size in sizes.values()) > _ALL_CELLS:
        raise ValueError(
            f"with their bases, the kits have more than {_ALL_PARTS:,} zones and controllers or "
            f"{_ALL_CELLS:,} cells in all, which is the limit. Remove some kits, or use fewer rows "
            "and columns."
        )
