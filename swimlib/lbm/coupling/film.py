"""The film between near surfaces, which is handed from the lattice to lubrication theory.

Where a film is under two cells thick, the lattice's resistance to squeezing it varies threefold
with where the cells happen to lie. So these links squeeze no fluid: they move with the mean of the
two surfaces. What they leave out is known, and `bodies.contact` adds it.
"""

from typing import Any

import numpy as np

from swimlib.lbm.bodies.contact import THIN, film_of
from swimlib.lbm.bodies.neighbours import FILM
from swimlib.lbm.compiled.jit import kernel
from swimlib.lbm.compiled.space import dot, get
from swimlib.lbm.compiled.vector import at_least, load, load_like, root, store
from swimlib.lbm.coupling.registers import ZERO, add_totals, clipped, cross, link_at, plus, spread


@kernel
def relieve(surface: Any, bodies: Any, share: Any, sums: np.ndarray) -> None:
    """Amend what `weigh` found for a thread's share of the beads."""
    for pair in bodies.near[: bodies.world[0].near * bodies.world[0].lubricated]:
        gap, normal, radius, sides = film_of(bodies, pair.index, pair.partner)
        if gap >= FILM:
            continue
        bead = bodies.beads[pair.index]
        closing = dot(get(bead.velocity), normal) * normal
        if pair.partner < len(bodies.beads):
            other, back = bodies.beads[pair.partner], -1.0 * normal
            closing = 0.5 * (closing - dot(get(other.velocity), normal) * normal)
            if share.first_bead <= pair.partner < share.last_bead:
                _hold_back(surface, other, pair.partner, gap, back, radius, -1.0 * closing, sums)
        if share.first_bead <= pair.index < share.last_bead:
            _hold_back(surface, bead, pair.index, sides * gap, normal, radius, closing, sums)


@kernel
def _hold_back(
    surface: Any, bead: Any, index: int, gap: float, normal: Any, radius: float, closing: Any,
    sums: np.ndarray,
) -> None:  # fmt: skip
    """At an angle θ from its middle, the film is gap + (1 − cos θ) R² / radius thick.

    The far half of the bead has no part in it.
    """
    cover, ahead, motion = surface.covers[index], spread(surface, normal), spread(surface, closing)
    offset, force = spread(surface, cover.offset), spread(surface, ZERO)
    torque = force
    for links in surface.links[cover.first_links : cover.last_links]:
        c, inner = link_at(links, offset)
        lever = plus(inner, 0.5, c)
        cosine = dot(lever, ahead) / root(at_least(dot(lever, lever), 1e-6))
        thickness = gap + (1.0 - cosine) * (bead.radius**2 / radius)
        share = clipped((FILM - thickness) * (1 / (FILM - THIN))) * clipped(1.0 + 1e6 * cosine)
        less = share * load(links.gain, 0) * dot(c, motion)
        store(links.leaving, 0, load(links.leaving, 0) - less, None)
        less = less * load_like(links.gain, links.copies)
        force, torque = plus(force, less, c), plus(torque, less, cross(lever, c))
    add_totals(sums[index, 0], force)
    add_totals(sums[index, 0, 3:], torque)
