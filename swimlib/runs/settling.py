"""How a swimmer's speed approaches its steady value."""

import math
from collections.abc import Sequence

import numpy as np

from swimlib.model.case import Case
from swimlib.model.run import Run, centre_of_mass
from swimlib.model.swimmer import Swimmer

_FEWEST_TO_FIT = 11  # speeds


def whole_cycles(run: Run, variable: str = "position") -> np.ndarray:
    """A variable over [cycle, time, bead, axis], counted back from the cut-off."""
    time, values = run.data["time"].values, run.data[variable].values
    samples = round(run.case.period / time[1])
    end = int(abs(time - run.cutoff).argmin()) + 1
    return values[(end - 1) % samples + 1 : end].reshape(-1, samples, *values.shape[1:])


def cycle_velocities(run: Run, swimmer: int) -> np.ndarray:
    """[cycle, axis]: `measure.velocity_vector` as it was after each whole cycle but the first."""
    paths = whole_cycles(run)[:, :, run.case.beads_of(swimmer)]
    centres = centre_of_mass(run.case.swimmers[swimmer], paths)
    return np.diff(centres.mean(axis=1), axis=0) / run.case.period


def tail_powers(pushed: bool) -> tuple[float, float]:
    """Vorticity diffuses away from a swimmer, so that its speed approaches the limit as t^(−3/2),
    or as t^(−1/2) if an outer force has `pushed` it. These are that power and the next."""
    return (0.5, 1.5) if pushed else (1.5, 2.5)


def relaxation_time(case: Case) -> float:
    """The longest in which a swimmer coasts to rest, or a spring creeps to its length."""
    drag = 6 * math.pi * case.fluid.dynamic_viscosity
    times = []
    for swimmer in case.swimmers:
        radii = [bead.radius for bead in swimmer.beads]
        times.append(swimmer.mass / (drag * max(radii)))
        for spring in swimmer.springs:
            if spring.stiffness and not spring.prescribed:
                times.append((drag * max(radii) + spring.damping) / spring.stiffness)
    return max(times)


def limit(speeds: np.ndarray, pushed: bool = False) -> tuple[np.ndarray, float]:
    """`limit_of`, for one speed a cycle in fluid with inertia."""
    weights, errors = limit_of(speeds[:, None], tail_powers(pushed), 0)
    return weights, float(errors[0])


def limit_of(
    speeds: np.ndarray, powers: Sequence[float], relaxation: float, span: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The weights that give the long-time limit of speeds over [cycle, part], and its errors.

    We fit these `powers` of the time to the last half of the run, unless the last speed itself is
    more certain. A run that is short beside the `relaxation`, in cycles, has seen little of it.
    Only the means over `span` cycles count.
    """
    count = len(speeds)
    means = np.mean([np.eye(count - span + 1, count, n) for n in range(span)], axis=0)
    # A tail as slow as t^(−1/2) has 2.4 times as far to go as it came in the last half.
    still_to_go = max(3, 2 * relaxation / max(count // 2, 1))
    change = np.ptp(means[(len(means) - 1) // 2 :] @ speeds, axis=0)
    found = [(means[-1], still_to_go * change)]
    if powers and count >= max(_FEWEST_TO_FIT, relaxation):
        weights = _fit(means, len(means), powers)
        shorter = abs((weights - _fit(means, 3 * len(means) // 4, powers)) @ speeds)
        simpler = abs((weights - _fit(means, len(means), powers[:1])) @ speeds)
        found.append((weights, 2.5 * shorter + simpler))
    return min(found, key=lambda each: float(np.linalg.norm(each[1][:3])))


def _fit(means: np.ndarray, end: int, powers: Sequence[float]) -> np.ndarray:
    """Weights for the constant of a least-squares fit to the `means` from end / 2 to `end`."""
    means = means[end // 2 : end]
    times = np.arange(1, means.shape[1] + 1) / end
    return np.linalg.pinv(means @ times[:, None] ** -np.array([0, *powers]))[0] @ means


def length(swimmer: Swimmer) -> float:
    places = np.array([bead.position for bead in swimmer.beads])
    return float(np.linalg.norm(np.ptp(places, axis=0))) + 2 * max(b.radius for b in swimmer.beads)


def spread(case: Case, swimmer: Swimmer, time: float) -> float:
    """νt / L²: about 1 when momentum has diffused over the swimmer's length."""
    return case.fluid.viscosity * time / length(swimmer) ** 2
