"""The order of the kits on stage, and what changes between them."""

from typing import Annotated

from msgspec import Meta

from radiodrum.files.toml import Section
from radiodrum.settings.kit import Tables, known_name
from radiodrum.settings.zone import Cc

STEPS = {"next": 1, "previous": -1}


class Switching(Section, frozen=True):
    """A cc of 0 is off, and a channel of 0 is any."""

    channel: Annotated[int, Meta(ge=0, le=16)] = 0
    program_cc: Cc = 0
    next_cc: Cc = 0
    previous_cc: Cc = 0

    def __post_init__(self) -> None:
        if len(set(self.ccs)) < len(self.ccs):
            raise ValueError("one cc has two jobs. Give each its own, or 0.")

    @property
    def ccs(self) -> list[int]:
        return [cc for cc in (self.program_cc, self.next_cc, self.previous_cc) if cc]


def in_order(tables: Tables) -> list[str]:
    """Those that have a program, by its number, and then the others by name."""
    return sorted(tables, key=lambda name: (tables[name].program or 129, name.casefold()))


def set_list(tables: Tables) -> list[str]:
    """The kits that have a program, or if none has, all of the user's."""
    names = in_order(tables)
    return [name for name in names if tables[name].program] or names


def with_program(program: int, tables: Tables) -> str | None:
    names = (name for name, table in tables.items() if table.program == program)
    return min(names, key=str.casefold, default=None)


def neighbour(name: str, step: int, tables: Tables) -> str | None:
    """The list goes round. From a kit that is not in it, the first step is to one end."""
    if not (names := set_list(tables)):
        return None
    return names[(names.index(name) + step) % len(names) if name in names else min(step, 0)]


def step_of(wanted: str) -> int:
    """Along the list, for a zone's `kit`, or 0 if that is a kit's name."""
    return STEPS.get(wanted.strip().casefold(), 0)


def led_to(wanted: str, name: str, tables: Tables) -> str | None:
    """Where a zone's `kit` leads from the kit of that name."""
    step = step_of(wanted)
    return neighbour(name, step, tables) if step else known_name(wanted, tables)
