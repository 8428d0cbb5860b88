"""The slip on a squirmer's surface (Lighthill 1952; Blake 1971)."""

from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.registers import Vectors, dot, plus
from swimlib.lbm.engine.space import get, put, rotated


@inlined
def plus_slip(
    u: Vectors, normal: Vectors, heading: Vectors, first: float, second: float
) -> Vectors:
    """u + (B₁ + B₂ cos θ) sin θ e_θ, where sin θ e_θ = cos θ normal − heading."""
    cosine = dot(normal, heading)
    speed = first + second * cosine
    return plus(plus(u, speed * cosine, normal), -1.0 * speed, heading)


@kernel
def turn_squirmers(bodies: Bodies, step: int) -> None:
    """Before a step. The slip ends at the cut-off."""
    for bead in bodies.beads:
        bead.slipping = step < bodies.world[0].cutoff and (bead.squirm[0] or bead.squirm[1]) != 0
        if bead.slipping:
            put(bead.heading, rotated(bead.orientation, get(bead.first_heading)))
