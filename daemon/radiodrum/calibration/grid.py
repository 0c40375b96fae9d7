"""Evaluates a calibration: the law of version 1, or a map's nodes and the spline through them.

The nodes are evenly spaced in a stretched place, which runs from 0 to 1 along each axis. That puts
them closest at the edges and at the foam, where the field bends most. The stretch is part of the
file's format, and cext/surface.c reads the same.
"""

from functools import lru_cache

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from radiodrum.calibration.model import MAP_SHAPE, StickCalibration, StickLaw, StickMap

Floats = NDArray[np.float64]
Size = tuple[float, float]

LOWEST_M, HIGHEST_M = -0.012, 0.6
# Along x and y, s from -1 to 1 is stretched to s (1 + EDGE_CROWDING s^2). Along z, the height h
# over LOWEST_M is stretched to h / (h + KNEE_M).
EDGE_CROWDING, KNEE_M = 0.7, 0.12
_SCALE = 100_000  # a map stores its signals times this, as whole numbers


def law_signals(law: StickLaw, size_m: tuple[float, float], places_m: Floats) -> Floats:
    """For each row of x, y and z, the four amplitudes as shares of their gains, leakage apart."""
    u, v = (places_m[:, :2] / size_m - 0.5).T[:, :, None]
    z = places_m[:, 2:]
    # Inside the foam the power law would soon meet its pole, so an exponential carries on.
    strength = np.where(
        z >= 0,
        (1 + law.decay_per_m * np.abs(z) / law.exponent) ** -law.exponent,
        np.exp(law.decay_per_m * np.abs(np.minimum(z, 0))),
    )
    faded = 1 - np.minimum(strength, 1)
    contrast = 1 - law.blur * faded**law.blur_power
    edge = 1 - law.edge_loss[0] * u**2 - law.edge_loss[1] * v**2
    across = 1 + faded * law.tilt + contrast * (u * law.x_slope + v * law.y_slope)
    return np.asarray(edge * strength * across)


def stretched(places_m: Floats, size_m: Size) -> Floats:
    s, h = 2 * places_m[:, :2] / size_m - 1, places_m[:, 2] - LOWEST_M
    across = 0.5 + 0.5 * s * (1 + EDGE_CROWDING * s**2) / (1 + EDGE_CROWDING)
    upward = h / (h + KNEE_M) * (1 + KNEE_M / (HIGHEST_M - LOWEST_M))
    return np.column_stack([across, upward])


def node_places(size_m: Size) -> Floats:
    """Rows of x, y and z, in a map's order."""
    line_m = np.linspace((0, 0, LOWEST_M), (*size_m, HIGHEST_M), 5000)
    x, y, z = (
        np.interp(np.linspace(0, 1, count), along, place_m)
        for count, along, place_m in zip(
            MAP_SHAPE[2::-1], stretched(line_m, size_m).T, line_m.T, strict=True
        )
    )
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)


def map_text(signals: Floats) -> str:
    """From the signals at the nodes, as shares of their gains. A line runs along x."""
    rows = np.rint(_SCALE * signals).astype(int).reshape(-1, MAP_SHAPE[2] * MAP_SHAPE[3])
    return "\n".join(" ".join(map(str, row)) for row in rows.tolist())


def as_map(stick: StickCalibration, size_m: Size) -> StickMap:
    if isinstance(stick, StickMap):
        return stick
    shared = {key: getattr(stick, key) for key in structs.asdict(stick) if hasattr(StickMap, key)}
    return StickMap(**shared, layout="law", map=map_text(_node_signals(stick, size_m)))


def _node_signals(stick: StickCalibration, size_m: Size) -> Floats:
    if isinstance(stick, StickMap):
        return np.asarray(np.reshape(stick.numbers, (-1, 4)) / _SCALE)
    return law_signals(stick, size_m, node_places(size_m))


def spline_weights(along: Floats, count: int) -> Floats:
    """For each stretched place, the weight of each of `count` cubic B-splines."""
    distance = np.abs(np.clip(along, 0, 1)[:, None] * (count - 3) + 1 - np.arange(count))
    return np.asarray((np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6)


def _interpolation(nodes: int) -> Floats:
    """The matrix from values at the nodes to B-spline coefficients, with not-a-knot ends."""
    ends = np.zeros((2, nodes + 2))
    ends[0, :5] = ends[1, -5:] = 1, -4, 6, -4, 1
    conditions = np.vstack([spline_weights(np.linspace(0, 1, nodes), nodes + 2), ends])
    return np.linalg.inv(conditions)[:, :nodes]


@lru_cache(maxsize=2)
def splines(stick: StickCalibration, size_m: Size) -> np.ndarray:
    """The B-splines' amplitudes, leakage apart, by z, y, x and antenna."""
    values = (_node_signals(stick, size_m) * stick.gain).reshape(MAP_SHAPE)
    for axis, nodes in enumerate(MAP_SHAPE[:3]):
        values = np.moveaxis(np.tensordot(_interpolation(nodes), values, (1, axis)), 0, axis)
    return np.ascontiguousarray(values, np.float32)


def amplitudes(stick: StickCalibration, size_m: Size, places_m: Floats) -> Floats:
    """What the antennas receive, for each row of x, y and z."""
    table = splines(stick, size_m)
    x, y, z = map(spline_weights, stretched(places_m, size_m).T, table.shape[2::-1])
    layers = np.einsum("nzyxa,ny,nx,nz->na", table[None], y, x, z, optimize=True)
    return np.asarray(layers + np.multiply(stick.gain, stick.leak))
