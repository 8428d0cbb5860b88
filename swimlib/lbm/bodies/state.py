"""The beads and springs as records that compiled code can change, in lattice units."""

from typing import Annotated, NamedTuple

import numpy as np

from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.space import Quaternion, Record, Vector

OK, UNSTABLE, OVERLAP, JAMMED = range(4)
CROWDED = 4.0  # cells: beyond this gap, two beads' links never meet the other's nodes
SKIN = 1.0  # cells: pairs that are this much farther apart are listed too, so that the list lasts
FEW = 16  # beads: for these, neither bins nor threads pay
Motion = Annotated[np.ndarray, "f8", 6]  # a velocity and a spin
Matrix = Annotated[np.ndarray, "f8", (6, 6)]
Integers = Annotated[np.ndarray, "i8", 3]


class Bead(Record):
    number: int  # in the case
    owned: bool  # an MPI rank moves only these
    radius: float
    inverse_mass: float  # 0 on the given path start + drift t + oscillation sin ωt
    start: Vector
    drift: Vector
    oscillation: Vector
    position: Vector
    orientation: Quaternion
    velocity: Vector
    spin: Vector
    squirm: Annotated[np.ndarray, "f8", 2]  # B₁ and B₂
    slipping: bool  # in this step
    first_heading: Vector
    heading: Vector
    weight: Vector  # less its buoyancy
    shaking: Vector  # the amplitude that a vibration adds to that
    extra: Motion  # the user's force and torque
    force: Vector  # the fluid's, for the `initial` motion
    torque: Vector
    resistance: Matrix  # ζ: what these two lose for each unit of motion beyond that
    mean_force: Vector  # what the fluid gave it over the last step
    mean_torque: Vector
    lubrication: Vector  # that part of the mean force
    initial: Motion  # at the start of the step
    mean_change: Motion  # from that, over the step
    last_velocity: Vector  # at the start of the sub-step
    total_force: Vector  # in the sub-step, but for contacts
    total_torque: Vector
    implicit: Matrix  # (1 + dt ζ M⁻¹)⁻¹: what the fluid leaves of a change in a sub-step
    films: int  # how many it has
    compliance: float  # its speed for a unit of impulse from each of them
    bin: Integers
    next: int  # in the bin


class Spring(Record):
    """The docstring of `swimlib.Spring` explains the law."""

    number: int
    first: int
    second: int
    shift: Vector  # to the periodic image of the second bead
    axis: Vector  # at the start
    length: float
    stiffness: float
    damping: float
    angular_stiffness: float
    force: float
    prescribed: bool
    amplitude: float
    phase: float
    delay: float
    wave_start: int  # in `Bodies.waves`
    wave_count: int  # of a waveform's values
    harmonics: int  # or else how many pairs of a size and a phase lie there
    mean_force: float  # apart, over the last step
    work: float
    impulse: float  # a prescribed arm's, in the last sub-step
    opening: float  # its dL/dt then


class Pair(Record):
    """A bead and a near partner, counted as in `Case.partner_names`. Impulses are a sub-step's."""

    index: int
    partner: int
    active: bool  # it has a film
    touching: bool
    gap: float
    normal: Vector
    drag: float  # the film's force for a unit of approach
    allowed: float  # the approach that a hard contact permits
    film_impulse: float
    normal_impulse: float
    friction_impulse: Vector
    change: Vector  # what has yet to be applied of these three


class World(Record):
    """What all bodies share."""

    omega: float
    cutoff: float
    viscosity: float
    shear_rate: float
    drift: Vector  # of the walls and the fluid
    size: Vector
    period: Vector  # 0 along an axis that is not periodic
    no_slip: Vector
    contact: bool
    hard: bool
    lubricated: bool
    constrained: bool  # an arm is prescribed
    restitution: float
    friction: float
    least_stiffness: float  # of a soft contact
    substeps: int
    bin: Vector  # its size
    bins: Integers
    all: int  # the counts of the case's beads, and of the pairs of each kind
    listed: int
    near: int
    active: int
    crossing: int  # between ranks
    contacts: int
    smallest_gap: float
    fastest_flow: float
    failure: Annotated[np.ndarray, "i8", 3]  # the step, the bead and its partner
    status: int


class Bodies(NamedTuple):
    beads: np.ndarray
    springs: np.ndarray
    waves: np.ndarray
    world: np.ndarray  # one record
    contacts: np.ndarray  # [contact]: step, bead and partner
    images: np.ndarray  # [axis, bead]: its mirror image across that axis, or −1
    owned: np.ndarray  # the indices of the beads that this rank moves
    near: np.ndarray  # pairs
    touched: np.ndarray  # this and the rest are room for neighbours.py
    listed: np.ndarray
    listed_at: np.ndarray
    found: np.ndarray
    heads: np.ndarray


@kernel
def fail(world: World, status: int, bead: int, partner: int, step: int) -> None:
    """Only the first failure counts."""
    if world.status == OK:
        world.status = status
        world.failure[0], world.failure[1], world.failure[2] = step, bead, partner
