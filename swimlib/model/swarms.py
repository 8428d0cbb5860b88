"""Many copies of a swimmer, placed at random."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, StrictInt
from scipy.spatial.transform import Rotation

from swimlib.errors import InputError
from swimlib.model import units
from swimlib.model.case import Box
from swimlib.model.part import Part
from swimlib.model.sizes import refuse_beyond
from swimlib.model.swimmer import Crowd, Swimmer

_DENSEST = 0.38  # of the volume, which random placing cannot pass even with single spheres
_PATIENCE = 3000  # tries for one swimmer


class Placing(Part):
    """The parameters of `swarm`."""

    swimmer: Swimmer
    box: Box
    count: Annotated[StrictInt, Field(ge=1)]
    seed: Annotated[StrictInt, Field(ge=0)] = 0
    tilt: Annotated[float, units.ANGLE, Field(ge=0, le=math.pi + 1e-9)] = math.pi
    gap: Annotated[float, Field(ge=0)] = 0.5


def swarm(
    swimmer: Swimmer, count: int, box: Box, seed: int = 0, tilt: float | str = math.pi,
    gap: float = 0.5,
) -> list[Swimmer]:  # fmt: skip
    """`count` copies of a swimmer at random places in a box, for the `swimmers` of a Case.

    Each is turned by up to `tilt` from the way that it points, so by default to any direction.
    Beads of different swimmers, and walls, stay `gap` times the smallest radius apart.
    """
    p = Placing(swimmer=swimmer, box=box, count=count, seed=seed, tilt=tilt, gap=gap)
    refuse_beyond("swimmers", count)
    refuse_beyond("beads in a case", count * len(p.swimmer.beads))
    if p.box.size is None:
        raise InputError("a swarm needs a box with a size")
    size, periodic = np.array(p.box.size), np.array(p.box.walls) == "periodic"
    shape = np.array([bead.position for bead in p.swimmer.beads])
    radii = np.array([bead.radius for bead in p.swimmer.beads])
    shape, room = shape - shape.mean(axis=0), p.gap * radii.min()
    if (
        share := count * 4 / 3 * math.pi * ((radii + room / 2) ** 3).sum() / size.prod()
    ) > _DENSEST:
        raise InputError(
            f"{count} swimmers and their gaps would fill {share:.0%} of the box, and placing "
            f"at random reaches {_DENSEST:.0%}; take fewer, a smaller gap or a larger box"
        )
    random, crowd = (
        np.random.default_rng(seed),
        Crowd(2 * radii.max() + room, tuple(size * periodic)),
    )
    line = shape[-1] - shape[0] if len(shape) > 1 else np.array(p.swimmer.beads[0].heading)
    placed: list[Swimmer] = []
    while len(placed) < count:
        turns = _turns(random, line / np.linalg.norm(line), p.tilt)
        for turn, _ in zip(turns, range(_PATIENCE), strict=False):
            places = shape @ turn.T + (random.random(3) - 0.5) * size
            inside = periodic | (abs(places) + (radii + room)[:, None] <= size / 2)
            beads = list(zip(places.tolist(), radii, strict=True))
            if inside.all() and all(
                d >= a + b + room for x, a in beads for _, d, b in crowd.around(x)
            ):
                break
        else:
            raise InputError(
                f"only {len(placed)} of {count} swimmers found room in the box; "
                "take fewer, a smaller gap or a larger box"
            )
        for place, radius in beads:
            crowd.add("", place, radius)
        placed.append(_moved(p.swimmer, places, turn))
    return placed


def _turns(random: np.random.Generator, line: np.ndarray, tilt: float) -> Iterator[np.ndarray]:
    """Matrices that roll about a line, and then tip it to an even spread over a cap."""
    while True:
        aside = np.cross(line, random.normal(size=(16, 3)))
        angles = np.arccos(random.uniform(math.cos(tilt), 1, (16, 1)))
        tips = Rotation.from_rotvec(angles * aside / np.linalg.norm(aside, axis=1, keepdims=True))
        yield from (
            tips * Rotation.from_rotvec(random.uniform(0, math.tau, (16, 1)) * line)
        ).as_matrix()


def _moved(swimmer: Swimmer, places: np.ndarray, turn: np.ndarray) -> Swimmer:
    beads = []
    for bead, place in zip(swimmer.beads, places, strict=True):
        vectors = {name: turn @ value for name, value in bead.vectors.items()}
        changes = {name: tuple(v.tolist()) for name, v in (vectors | {"position": place}).items()}
        beads.append(bead.model_copy(update=changes))
    return swimmer.model_copy(update={"beads": tuple(beads)})
