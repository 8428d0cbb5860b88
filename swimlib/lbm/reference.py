"""The whole coupled step in plain NumPy: slow, short, and the measure of the fast solver.

Free spheres on springs swim in a periodic box, in lattice units. The populations f[i, x, y, z] are
stored less their rest weights w_i. A bead's `motion` is its velocity and its angular velocity, or
spin. Walls, contact, lubrication, outer forces and flows, squirmers, angular springs and prescribed
motion are left to the fast solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from swimlib.lbm.fluid.stencil import FLUID, OPPOSITE, C, W, relaxation_rates
from swimlib.model.case import Case, wrapped

SUBSTEPS = 10  # of the beads, in a step of the fluid


@dataclass
class Links:
    """One bead's links. Each leads from a solid node, along c_i, to a fluid node."""

    slots: tuple  # (i, x, y, z): where the reflected populations belong
    reflected: np.ndarray
    wall_term: np.ndarray  # [link, 6]: what a unit of each part of the motion adds to `reflected`
    load: np.ndarray  # the force and torque on the bead
    resistance: np.ndarray  # 6 × 6: what the load loses for each unit of motion


def equilibrium(density: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """w (δρ + 3 c·u + 9/2 (c·u)² − 3/2 u²), for δρ[x, y, z] and u[axis, x, y, z] (He and Luo)."""
    cu = np.tensordot(C, velocity, 1)
    return W[:, None, None, None] * (density + 3 * cu + 4.5 * cu**2 - 1.5 * (velocity**2).sum(0))


def collide_and_stream(f: np.ndarray, viscosity: float) -> np.ndarray:
    """Relax the even and the odd part, each at its own rate, and move each f_i by c_i."""
    even, odd = relaxation_rates(viscosity)
    excess = f - equilibrium(f.sum(0), np.tensordot(C.T, f, 1))
    f = f - even * (excess + excess[OPPOSITE]) / 2 - odd * (excess - excess[OPPOSITE]) / 2
    return np.stack([np.roll(fi, c, axis=(0, 1, 2)) for fi, c in zip(f, C, strict=True)])


def momentum_exchange(
    f: np.ndarray, solid: np.ndarray, bead: int, radius: float, at: np.ndarray, motion: np.ndarray
) -> Links:
    """Find what bounces off a bead (Ladd), and the momentum that it hands over (Wen et al.).

    The surface is a fraction δ of a link from the fluid node x. After streaming, what has entered
    the bead comes back by linear interpolation (Ginzburg and d'Humières):

        f_c(x) = f_−c(x − c) + κ (f_−c(x) − f_c(x + c)) + 6 (1 + κ) w c·u,  κ = (1 − 2δ)/(1 + 2δ)
    """
    nodes = np.argwhere(solid == bead)
    n, i = np.nonzero(solid[_at(nodes[:, None] + C, solid)] == FLUID)
    c, inner = C[i], _way(nodes[n], at, solid)
    inside, outside, beyond = (_at(nodes[n] + k * c, solid) for k in range(3))
    a, b = (c * c).sum(1), (c * inner).sum(1)  # of |inner + (1 − δ) c|² = R²
    delta = 1 - (np.sqrt(b * b - a * ((inner * inner).sum(1) - radius**2)) - b) / a
    delta[solid[beyond] != FLUID] = 0.5  # a narrow gap has no second fluid node
    kappa, lever = (1 - 2 * delta) / (1 + 2 * delta), inner + (1 - delta[:, None]) * c
    along = np.hstack([c, np.cross(lever, c)])  # c·u = along·motion
    wall_term = (6 * (1 + kappa) * W[i])[:, None] * along
    arriving = f[OPPOSITE[i], *inside]
    reflected = arriving + kappa * (f[OPPOSITE[i], *outside] - f[i, *beyond]) + wall_term @ motion
    u = motion[:3] + np.cross(motion[3:], lever)
    forces = -(c + u) * arriving[:, None] - (c - u) * reflected[:, None]
    load = np.hstack([forces, np.cross(lever, forces)]).sum(0)
    return Links((i, *outside), reflected, wall_term, load, along.T @ wall_term)


def spring_forces(case: Case, places: np.ndarray, motion: np.ndarray, time: float) -> np.ndarray:
    """[bead, 6]. An arm pushes its beads apart with its drive, less k (L − L₀), less its damper."""
    loads = np.zeros_like(motion)
    rests = [body.rest_length(spring) for body in case.swimmers for spring in body.springs]
    for spring, (a, b), rest in zip(case.springs, case.spring_ends, rests, strict=True):
        length, wave = np.linalg.norm(places[b] - places[a]), spring.wave(time / case.period)
        along, drive = (places[b] - places[a]) / length, spring.force * wave
        opening = (motion[b, :3] - motion[a, :3]) @ along
        apart = drive - spring.stiffness * (length - rest) - spring.damping * opening
        loads[[a, b], :3] += np.outer([-apart, apart], along)
    return loads


def advance_bodies(
    case: Case, places: np.ndarray, motion: np.ndarray, links: list[Links], step: int
) -> np.ndarray:
    """M dV/dt = load + springs − ζ (V − V₀), implicit in the resistance ζ, so that a light bead
    is stable (Nguyen and Ladd). Change `places` and `motion`, and return the mean of V − V₀."""
    inertia = np.array([np.diag(b.mass * np.repeat([1, 0.4 * b.radius**2], 3)) for b in case.beads])
    loads, resistance = np.array([k.load for k in links]), np.array([k.resistance for k in links])
    dt, change, mean_change = 1 / SUBSTEPS, np.zeros_like(motion), np.zeros_like(motion)
    for time in step + dt * np.arange(SUBSTEPS):
        impulse = dt * (loads + spring_forces(case, places, motion + change, time))
        momentum = inertia @ change[..., None] + impulse[..., None]
        change = np.linalg.solve(inertia + dt * resistance, momentum)[..., 0]
        places += dt * (motion + change)[:, :3]
        mean_change += dt * change
    motion += change
    return mean_change


def bounce_back(f: np.ndarray, links: list[Links], mean_change: np.ndarray) -> None:
    """Send the populations back, with the motion that the beads really had during the step."""
    for each, change in zip(links, mean_change, strict=True):
        f[each.slots] = each.reflected + each.wall_term @ change


def update_solid_nodes(
    f: np.ndarray, solid: np.ndarray, radii: np.ndarray, places: np.ndarray, motion: np.ndarray
) -> None:
    """Mark the nodes inside the beads, and refill those that a bead has left.

    Such a node knows what came from the fluid. An unknown population is its opposite, bounced off
    the surface. If both are unknown, it is the equilibrium at the density that the known imply.
    """
    nodes, now = np.moveaxis(np.indices(solid.shape), 0, -1), np.full_like(solid, FLUID)
    for bead, (radius, place) in enumerate(zip(radii, places, strict=True)):
        now[(_way(nodes, place, solid) ** 2).sum(-1) < radius**2] = bead
    for node in np.argwhere((solid != FLUID) & (solid != now)):
        bead, here, known = solid[*node], f[:, *node], solid[_at(node - C, solid)] == FLUID
        u = motion[bead, :3] + np.cross(motion[bead, 3:], _way(node, places[bead], solid))
        flux = 3 * W * (C @ u)
        density = (here - flux)[known].sum() / W[known].sum()
        unknown = np.where(known[OPPOSITE], here[OPPOSITE] + 2 * flux, W * density + flux)
        here[~known] = unknown[~known]
    solid[...] = now


def steps(case: Case) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From rest: the beads' places and the populations, after each step."""
    solid = np.full([round(size) for size in case.box_size], FLUID)
    f, places = np.zeros((len(C), *solid.shape)), np.array([b.position for b in case.beads])
    radii = np.array([b.radius for b in case.beads])
    motion = np.array([b.velocity + b.spin for b in case.beads])
    update_solid_nodes(f, solid, radii, places, motion)
    for step in count():
        f = collide_and_stream(f, case.fluid.viscosity)
        beads = enumerate(zip(radii, places, motion, strict=True))
        links = [momentum_exchange(f, solid, number, *bead) for number, bead in beads]
        mean_change = advance_bodies(case, places, motion, links, step)
        bounce_back(f, links, mean_change)
        update_solid_nodes(f, solid, radii, places, motion)
        yield places.copy(), f


def _at(nodes: np.ndarray, box: np.ndarray) -> tuple:
    """Nodes [..., axis] as an index into the periodic box."""
    return tuple(np.moveaxis(nodes % box.shape, -1, 0))


def _way(nodes: np.ndarray, place: np.ndarray, box: np.ndarray) -> np.ndarray:
    """The shortest way from a place to these nodes. The box is centred on the origin."""
    return wrapped(nodes + 0.5 - np.divide(box.shape, 2) - place, np.array(box.shape))
