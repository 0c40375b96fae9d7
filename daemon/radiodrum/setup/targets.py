"""What a player is asked to do with a stick, and the routines that are made of it."""

from dataclasses import dataclass
from itertools import product

from radiodrum.setup.carrier import CarrierReading, Pair, Sweep

_ACROSS = {0.1: "left", 0.5: "", 0.9: "right"}
_AWAY = {0.1: "near", 0.5: "", 0.9: "far"}
# Shares of the width and the depth, and a height.
SHORT_ROUTINE = (
    *((u, v, 0.0) for u, v in ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9), (0.5, 0.5))),
    *((0.5, 0.5, z) for z in (0.05, 0.15, 0.3)),
    (0.9, 0.1, 0.05),
    (0.1, 0.1, 0.15),
    (0.9, 0.9, 0.15),
)
FULL_GRID = tuple((u, v, z) for z, v, u in product((0, 0.05, 0.1, 0.2, 0.3), _AWAY, _ACROSS))


@dataclass(frozen=True)
class Target:
    """What is asked of a stick. The name describes it in messages.

    A point has x, y and z. A sweep has only z. A paired step has none: the stick is held still on
    the foam while the other moves round it.
    """

    name: str
    stick: int
    x_m: float | None = None
    y_m: float | None = None
    z_m: float | None = 0.0

    @property
    def aimed(self) -> bool:
        return self.x_m is not None

    @property
    def paired(self) -> bool:
        return self.z_m is None

    @property
    def swept(self) -> bool:
        return not (self.aimed or self.paired)

    @property
    def moving_stick(self) -> int:
        return 3 - self.stick if self.paired else self.stick

    @property
    def place_m(self) -> tuple[float, float, float]:
        """A coordinate that it lacks is NaN."""
        x_m, y_m, z_m = (float("nan") if m is None else m for m in (self.x_m, self.y_m, self.z_m))
        return x_m, y_m, z_m

    def __str__(self) -> str:
        if not self.aimed:
            return self.name
        return f"{self.name} (x {self.x_m:.3f}, y {self.y_m:.3f}, z {self.z_m:.3f} m)"


TargetReading = tuple[Target, CarrierReading | Sweep | Pair]


def routine(
    sticks: tuple[int, ...], size_m: tuple[float, float], *, full: bool, sweep: bool = True
) -> list[Target]:
    """With no sweep it is the points alone. The paired steps need both sticks."""
    targets = []
    for stick in sticks:
        for u, v, z in FULL_GRID if full else SHORT_ROUTINE:
            targets.append(Target(_place_name(u, v, z), stick, u * size_m[0], v * size_m[1], z))
        if sweep:
            targets.append(Target("scribbling over the foam", stick))
    for stick in sticks if sweep and len(sticks) > 1 else ():
        name = f"still on the centre, while stick {3 - stick} circles it"
        targets.append(Target(name, stick, z_m=None))
    return targets


def _place_name(u: float, v: float, z_m: float) -> str:
    sides = f"{_AWAY[v]} {_ACROSS[u]}".split()
    place = " ".join([*sides, "mark"]) if sides else "centre"
    return f"{100 * z_m:.0f} cm above the {place}" if z_m else f"on the {place}"
