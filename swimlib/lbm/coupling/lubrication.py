"""The lattice's side of the lubrication correction (after Nguyen and Ladd 2002).

A film is the fluid between two close surfaces. Where it is under THIN to FILM cells thick, the
lattice's resistance to squeezing it varies threefold with where the nodes lie. So the links there
move with the mean of the two surfaces, and `bodies.contact` adds what they leave out.
"""

from typing import NamedTuple

from swimlib.lbm.bodies.contact import THIN, film_of
from swimlib.lbm.bodies.neighbours import FILM
from swimlib.lbm.bodies.state import Bead, Bodies
from swimlib.lbm.coupling.boundary import Boundary
from swimlib.lbm.engine import registers as r
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.simd import at_least, load, load_like, root, store
from swimlib.lbm.engine.space import Vector, dot, get
from swimlib.lbm.engine.threads import BEADS, Thread, mine


class Film(NamedTuple):
    """At an angle θ from `normal`, it is gap + (1 − cos θ) R² / radius thick."""

    gap: float
    radius: float
    normal: Vector
    closing: Vector  # the bead's velocity into it


@kernel
def leave_out_films(thread: Thread, boundary: Boundary, bodies: Bodies) -> None:
    """Amend what `find_force` found for a thread's beads."""
    beads, world = bodies.beads, bodies.world[0]
    for pair in bodies.near[: world.near * world.lubricated]:
        gap, normal, radius, sides = film_of(bodies, pair.index, pair.partner)
        if gap >= FILM:
            continue
        closing = dot(get(beads[pair.index].velocity), normal) * normal
        if pair.partner < len(beads):
            closing = 0.5 * (closing - dot(get(beads[pair.partner].velocity), normal) * normal)
            if pair.partner in mine(thread, BEADS):
                film = Film(gap, radius, -1.0 * normal, -1.0 * closing)
                _leave_out(boundary, pair.partner, beads[pair.partner], film)
        if pair.index in mine(thread, BEADS):
            film = Film(sides * gap, radius, normal, closing)
            _leave_out(boundary, pair.index, beads[pair.index], film)


@kernel
def _leave_out(boundary: Boundary, index: int, bead: Bead, film: Film) -> None:
    """The far half of the bead has no part in a film."""
    surface, f = boundary.surfaces[index], boundary.grid.f
    normal, closing = r.spread(f, film.normal), r.spread(f, film.closing)
    force = torque = r.spread(f, r.ZERO)
    for links in boundary.links[surface.first_links : surface.last_links]:
        c, inner = r.link_at(links.direction, links.centre, r.spread(f, surface.offset), f)
        lever = r.plus(inner, 0.5, c)
        cosine = r.dot(lever, normal) / root(at_least(r.dot(lever, lever), 1e-6))
        thickness = film.gap + (1.0 - cosine) * (bead.radius**2 / film.radius)
        share = r.clipped((FILM - thickness) * (1 / (FILM - THIN))) * r.clipped(1.0 + 1e6 * cosine)
        less = share * load(links.wall_term, 0) * r.dot(c, closing)
        store(links.reflected, 0, load(links.reflected, 0) - less, None)
        less = less * load_like(f, links.multiplicity)
        force, torque = r.plus(force, less, c), r.plus(torque, less, r.cross(lever, c))
    r.add_totals(bead.force, force)
    r.add_totals(bead.torque, torque)
