"""Bodies that move freely: a settling sphere, the swimmer, and a collision."""

import math
from collections.abc import Sequence

import numpy as np

from swimlib import measure, paper, theory
from swimlib.lbm.bodies.motion import integrate
from swimlib.lbm.bodies.neighbours import find_near
from swimlib.lbm.bodies.setup import bodies_of, shares
from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.engine.jit import entry
from swimlib.lbm.engine.threads import Thread, barrier_state
from swimlib.model.case import Box, Case, Contact, Fluid
from swimlib.model.swimmer import Bead, Swimmer
from swimlib.sweeps.sweep import sweep
from swimlib.validation import Row

# By Reynolds number: density in kg/m³, dynamic viscosity in Pa s, and the greatest speed in m/s
# (ten Cate et al. 2002).
SETTLING = {
    1.5: (970, 0.373, 0.0360),
    4.1: (965, 0.212, 0.0572),
    11.6: (962, 0.113, 0.0873),
    31.9: (960, 0.058, 0.1222),
}
_WEAKEST = 0.056


def settling_sphere(sizes: Sequence[tuple[float, float]]) -> list[Row]:
    """A 15 mm sphere of 1120 kg/m³ in a closed tank, for each Reynolds number and radius."""
    mass = 1120 * math.pi / 6 * 0.015**3
    sphere = Bead(radius="0.0075 m", position=(0, 0, "47.5 mm"), mass=f"{mass} kg")
    tasks = []
    for reynolds, radius in sizes:
        density, viscosity, speed = SETTLING[reynolds]
        case = Case(
            swimmers=[Swimmer(beads=[sphere])],
            period=f"{0.125 / speed} s",  # long enough to pass the greatest speed
            fluid=Fluid(viscosity=f"{viscosity / density} m^2/s", density=f"{density} kg/m^3"),
            box=Box(size=("100 mm", "100 mm", "160 mm"), walls="no-slip"),
            gravity=(0, 0, "-9.81 m/s^2"),
        )
        tasks.append((case, {"scale": radius / 6, "cycles": 1}))
    rows = []
    for (reynolds, radius), run in zip(sizes, sweep(tasks), strict=True):
        fastest = float(-run.data["velocity"][:, 0, 2].min())
        rows.append(Row("settling", f"Re = {reynolds}", radius, fastest, SETTLING[reynolds][2]))
    return rows


def small_stroke(scales: Sequence[float]) -> list[Row]:
    """The weakest swimmer's stroke, against the exact linear response with the fluid's inertia."""
    case = paper.case(force=_WEAKEST, walls="open")
    exact = theory.linear_response(case)
    return [
        Row(
            "small stroke",
            name,
            6 * run.settings.scale,
            getattr(stroke, name),
            getattr(exact, name),
        )
        for run in sweep([(case, {"scale": scale}) for scale in scales], cycles=4)
        for stroke in [measure.stroke(run)]
        for name in ("d1", "d2", "phase_difference")
    ]


def inertial_speed(seeds: Sequence[int], scale: float) -> list[Row]:
    """`v_inertial` against the lattice, for swimmers drawn at random. Every fifth is a dumbbell."""
    cases = [_drawn_swimmer(seed) for seed in seeds]
    runs = sweep(cases, scale=scale, cycles=7)
    return [
        Row("inertial theory", f"seed {seed}", 6 * scale, theory.v_inertial(case), speed)
        for seed, case, speed in zip(seeds, cases, map(measure.velocity, runs), strict=True)
    ]


def _drawn_swimmer(seed: int) -> Case:
    draw = np.random.default_rng(seed).uniform
    case = paper.case(
        radius=draw(5, 8, 3) if seed % 5 else (draw(4.5, 5.5), draw(8, 9), 6),
        arm=draw(30, 40, 2),
        mass=draw(2000, 50_000, 3),
        stiffness=draw(0.03, 0.06, 2),
        force=draw(0.15, 0.35),
        phase=draw(0.8, 2.3),
        viscosity=draw(0.2, 0.5),
        walls="open",
    )
    (body,), count = case.swimmers, 3 if seed % 5 else 2
    shorter = Swimmer(beads=body.beads[:count], springs=body.springs[: count - 1])
    return case.replace(swimmers=[shorter])


def weakest_speed(starts: Sequence[float], scale: float, finest: float) -> list[Row]:
    """Both bounce-backs from several starts along z, against the default on a finer lattice."""
    variants = [(kind, start) for kind in ("interpolated", "plain") for start in starts]
    tasks = [(paper.case(force=_WEAKEST), {"scale": finest})] + [
        (paper.case(force=_WEAKEST, centre=(0, 0, start)), {"scale": scale, "boundary": kind})
        for kind, start in variants
    ]
    reference, *speeds = map(measure.velocity, sweep(tasks, cycles=4))
    return [
        Row("weakest speed", f"{kind}, from z = {start:g}", 6 * scale, speed, reference)
        for (kind, start), speed in zip(variants, speeds, strict=True)
    ]


def tilted_swimmer(scales: Sequence[float], side: float = 192) -> list[Row]:
    """The central swimmer along (1, 2, 3) in the whole of a cube, against itself along z."""
    cases = [paper.case(direction=d, box=(side,) * 3) for d in ((1, 2, 3), (0, 0, 1))]
    runs = sweep([(case, {"scale": scale}) for scale in scales for case in cases], cycles=3)
    rows = []
    for tilted, upright in zip(runs[::2], runs[1::2], strict=True):
        radius, speeds = 6 * tilted.settings.scale, map(measure.velocity, (tilted, upright))
        first, second = np.diff(tilted.data["position"].values, axis=1).swapaxes(0, 1)
        bend = np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), (first * second).sum(1))
        rows.append(Row("tilted speed", "along (1, 2, 3)", radius, next(speeds), next(speeds)))
        rows.append(Row("tilted bend", "largest angle", radius, bend.max(), 0.0, absolute=True))
    return rows


def coast(bodies: Bodies, steps: int) -> None:
    """Move beads with no fluid around them."""
    _coast(Thread(0, barrier_state(1), shares(bodies, 1)[0]), bodies, steps)


@entry
def _coast(thread: Thread, bodies: Bodies, steps: int) -> None:
    find_near(bodies, 0, False)
    for step in range(steps):
        integrate(thread, bodies, step)
        find_near(bodies, step + 1, True)


def dry_collision(restitutions: Sequence[float]) -> list[Row]:
    """Unequal beads meet head on, without fluid."""
    beads = [
        Bead(radius=6, mass=2000, position=(0, 0, -6), velocity=(0, 0, 0.01)),
        Bead(radius=4, mass=700, position=(0, 0, 6), velocity=(0, 0, -0.004)),
    ]
    masses, before = [bead.mass for bead in beads], [bead.velocity[2] for bead in beads]
    rows = []
    for restitution in restitutions:
        case = Case(swimmers=[Swimmer(beads=beads)], contact=Contact(restitution=restitution))
        bodies = bodies_of(case, cutoff=0, wet=False)
        coast(bodies, 400)
        after, variant = bodies.beads["velocity"][:, 2], f"e = {restitution}"
        rebound = (after[1] - after[0]) / (before[0] - before[1])
        rows.append(Row("restitution", variant, 4, rebound, restitution))
        rows.append(Row("momentum", variant, 4, np.dot(masses, after), np.dot(masses, before)))
    return rows
