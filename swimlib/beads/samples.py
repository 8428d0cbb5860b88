"""From states to the variables of a run."""

import numpy as np

from swimlib.beads.equations import BeadEquations
from swimlib.beads.limits import TOUCHING
from swimlib.errors import SimulationError
from swimlib.model.arms import Stage


def samples(
    equations: BeadEquations, states: np.ndarray, times: np.ndarray, stage: Stage
) -> dict[str, np.ndarray]:
    """With one row for each time."""
    arms, layout, coordinates = equations.arms, equations.layout, equations.coordinates
    shifts = states[:, layout.shifts].reshape(-1, *layout.shape)
    stretch = arms.geometry(shifts)[0]
    wave = arms.wave(stage, times[:, None])
    misses = (stretch - arms.amplitude * wave)[:, arms.prescribed]
    if (abs(misses) > TOUCHING * min(bead.radius for bead in equations.case.beads)).any():
        raise SimulationError("no shape gives all prescribed arms their lengths at once")

    found = {"position": coordinates.positions(shifts)}
    if equations.masses.light.any() or equations.constraints.any_linked or layout.turns:
        motions = [equations.motion(*each, stage) for each in zip(states, times, strict=True)]
        found["velocity"] = np.array([motion.velocity for motion in motions]) @ coordinates.axes
        found["arm_force"] = np.array([motion.arm_force for motion in motions])
    else:  # the state says all
        found["velocity"] = states[:, layout.speeds].reshape(shifts.shape) @ coordinates.axes
        found["arm_force"] = arms.force * wave - arms.stiffness * stretch
    if layout.turns:
        found["spin"] = np.array([motion.spin for motion in motions])
        found["orientation"] = np.array([layout.orientation(state) for state in states])
    if layout.works:
        found["arm_work"] = states[:, layout.work]
    return found
