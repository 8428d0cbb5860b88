"""The beads' motion and loads, noted every few steps."""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.space import Quaternion, Record, Vector, get, put
from swimlib.lbm.engine.threads import OWNED, SPRINGS, Thread, mine


class BeadSample(Record):
    position: Vector
    velocity: Vector
    spin: Vector
    force: Vector
    torque: Vector
    orientation: Quaternion


class ArmSample(Record):
    arm_force: float
    arm_work: float


class Samples(NamedTuple):
    beads: np.ndarray  # [sample, owned bead]
    arms: np.ndarray  # [sample, arm]
    stride: int  # steps between samples
    first: int  # the run's sample that is the first one here


@kernel
def add_half(thread: Thread, samples: Samples, bodies: Bodies, step: int, before: bool) -> None:
    """The mean load of the steps before and after is free of the lattice's mode of period two."""
    if step % samples.stride:
        return
    row, kept = step // samples.stride - samples.first, 0.0 if before else 1.0
    for index in mine(thread, SPRINGS):
        arm, spring = samples.arms[row, index], bodies.springs[index]
        arm.arm_force = kept * arm.arm_force + 0.5 * spring.mean_force
        arm.arm_work = spring.work if before else arm.arm_work
    for index in mine(thread, OWNED):
        sample, bead = samples.beads[row, index], bodies.beads[bodies.owned[index]]
        put(sample.force, kept * get(sample.force) + 0.5 * get(bead.mean_force))
        put(sample.torque, kept * get(sample.torque) + 0.5 * get(bead.mean_torque))
        if before:
            put(sample.position, get(bead.position))
            put(sample.velocity, get(bead.velocity))
            put(sample.spin, get(bead.spin))
            put(sample.orientation, get(bead.orientation))
            sample.orientation[3] = bead.orientation[3]
