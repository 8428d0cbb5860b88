"""What the side of a mirror plane that is not computed adds to the beads."""

import numpy as np

from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.simd import point
from swimlib.lbm.engine.space import Vector, get, put


@kernel
def add_images(bodies: Bodies) -> None:
    """To each bead's force, torque and resistance matrix, add its image's, reflected."""
    for axis in range(3):
        for index, image in enumerate(bodies.images[axis]):
            if image >= index:
                a, b, flip = bodies.beads[index], bodies.beads[image], _flip(axis)
                _join(a.force, b.force, flip, 1.0)
                _join(a.torque, b.torque, -1.0 * flip, 1.0)
                for row in range(6):
                    sign = flip[row] if row < 3 else -flip[row - 3]
                    _join(a.resistance[row], b.resistance[row], sign * flip, 1.0)
                    _join(a.resistance[row, 3:], b.resistance[row, 3:], -sign * flip, 1.0)


@kernel
def keep_symmetric(bodies: Bodies) -> None:
    """Average each bead with its mirror image, since a mirrored fluid damps no asymmetry."""
    for axis in range(3):
        for index, image in enumerate(bodies.images[axis]):
            if image >= index:
                a, b, flip = bodies.beads[index], bodies.beads[image], _flip(axis)
                _join(a.position, b.position, flip, 0.5)
                _join(a.velocity, b.velocity, flip, 0.5)
                _join(a.spin, b.spin, -1.0 * flip, 0.5)
                _join(a.orientation, b.orientation, -1.0 * flip, 0.5)


@kernel
def _flip(axis: int) -> Vector:
    """What a reflection multiplies a vector by. For a rotation it is the negative."""
    return 1.0 - 2.0 * point(axis == 0, axis == 1, axis == 2)


@kernel
def _join(a: np.ndarray, b: np.ndarray, flip: Vector, weight: float) -> None:
    total = weight * (get(a) + flip * get(b))
    put(b, flip * total)
    put(a, total)
