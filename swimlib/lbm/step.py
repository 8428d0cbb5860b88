"""One time step of the fast solver: the five calls of reference.py, in the same order.

Threads may share it. `my_beads` gives each its part, and `gathered` is true for one of them, once
all are done. A `parity` is a step's number modulo 2, which says where the populations lie (see
fluid/lattice.py). The last two calls write where the next step reads.
"""

from swimlib.lbm.bodies.motion import integrate, stop_runaways
from swimlib.lbm.bodies.neighbours import find_near
from swimlib.lbm.bodies.squirmers import turn_squirmers
from swimlib.lbm.bodies.state import OK, Bodies
from swimlib.lbm.coupling.bounce_back import find_force, reflect
from swimlib.lbm.coupling.boundary import Boundary
from swimlib.lbm.coupling.lubrication import leave_out_films
from swimlib.lbm.coupling.mirrors import add_images, keep_symmetric
from swimlib.lbm.coupling.solid_nodes import mark_solid, refill
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.strips import Rows, collide_and_stream
from swimlib.lbm.engine.threads import FORCES, MOTION, NOTHING, Thread, gathered, my_beads


@kernel
def time_step(thread: Thread, rows: Rows, boundary: Boundary, bodies: Bodies, step: int) -> None:
    collide_and_stream(rows, boundary, bodies, step % 2)  # by `update_rows` of fluid/collision.py
    momentum_exchange(thread, boundary, bodies, step % 2)
    advance_bodies(thread, bodies, step)
    bounce_back(thread, boundary, bodies, (step + 1) % 2)
    update_solid_nodes(thread, boundary, bodies, (step + 1) % 2)


@kernel
def momentum_exchange(thread: Thread, boundary: Boundary, bodies: Bodies, parity: int) -> None:
    """The fluid's force, torque and resistance on each bead."""
    for index in my_beads(thread):
        find_force(boundary, index, bodies.beads[index], parity)
    leave_out_films(thread, boundary, bodies)
    if gathered(thread, FORCES):
        add_images(bodies)


@kernel
def advance_bodies(thread: Thread, bodies: Bodies, step: int) -> None:
    """Newton's law, with the springs, the contacts and the lubrication of thin films."""
    integrate(thread, bodies, step)
    if gathered(thread, MOTION):
        stop_runaways(bodies, step)
        keep_symmetric(bodies)
        turn_squirmers(bodies, step + 1)
        find_near(bodies, step + 1, True)


@kernel
def bounce_back(thread: Thread, boundary: Boundary, bodies: Bodies, parity: int) -> None:
    """Return to the fluid what streamed into the beads. If deferred, the next step does it."""
    for index in my_beads(thread):
        if not boundary.deferred:
            reflect(boundary, index, bodies.beads[index], parity)


@kernel
def update_solid_nodes(thread: Thread, boundary: Boundary, bodies: Bodies, parity: int) -> None:
    """Refill the nodes that the beads have left, and mark those that they now cover."""
    if bodies.world[0].status == OK:
        for index in my_beads(thread):
            refill(boundary, index, bodies.beads[index], parity)
        if gathered(thread, NOTHING):
            mark_solid(boundary, bodies)
