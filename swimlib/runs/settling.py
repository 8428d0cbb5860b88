"""How a swimmer's speed approaches its steady value."""

import numpy as np

from swimlib.model.case import Case
from swimlib.model.run import Run, centre_of_mass
from swimlib.model.swimmer import Swimmer

_FEWEST_TO_FIT = 11  # speeds


def whole_cycles(run: Run) -> np.ndarray:
    """The positions over [cycle, time, bead, axis], counted back from the cut-off."""
    time, places = run.data["time"].values, run.data["position"].values
    samples, end = round(run.case.period / time[1]), int(abs(time - run.cutoff).argmin()) + 1
    return places[(end - 1) % samples + 1 : end].reshape(-1, samples, *places.shape[1:])


def cycle_velocities(run: Run, swimmer: int) -> np.ndarray:
    """[cycle, axis]: `measure.velocity_vector` as it was after each whole cycle but the first."""
    body, first = run.case.swimmers[swimmer], sum(len(s.beads) for s in run.case.swimmers[:swimmer])
    centres = centre_of_mass(body, whole_cycles(run)[:, :, first : first + len(body.beads)])
    return np.diff(centres.mean(axis=1), axis=0) / run.case.period


def limit(speeds: np.ndarray, pushed: bool = False) -> tuple[np.ndarray, float]:
    """The weights that give the long-time limit of these speeds, one a cycle, and its error.

    Vorticity diffuses away from a swimmer, so its speed approaches the limit as t^(−3/2), or as
    t^(−1/2) if an outer force has `pushed` it. We fit that and the next power to the last half of
    the run, unless the last speed itself is more certain.
    """
    count, first = len(speeds), 0.5 if pushed else 1.5
    # A tail as slow as t^(−1/2) has 2.4 times as far to go as it came in the last half.
    found = [(np.eye(1, count, count - 1)[0], 3 * float(np.ptp(speeds[(count - 1) // 2 :])))]
    if count >= _FEWEST_TO_FIT:
        weights = _fit(count, count, [first, first + 1])
        earlier = _fit(count, 3 * count // 4, [first, first + 1])
        changes = abs((weights - [earlier, _fit(count, count, [first])]) @ speeds)
        found.append((weights, float(2.5 * changes[0] + changes[1])))
    return min(found, key=lambda each: each[1])


def _fit(count: int, end: int, powers: list[float]) -> np.ndarray:
    """Weights for the constant of a least-squares fit from the cycle end / 2 to `end`."""
    weights, cycles = np.zeros(count), np.arange(end // 2, end)
    weights[cycles] = np.linalg.pinv(((cycles[:, None] + 1) / end) ** -np.array([0, *powers]))[0]
    return weights


def length(swimmer: Swimmer) -> float:
    places = np.array([bead.position for bead in swimmer.beads])
    return float(np.linalg.norm(np.ptp(places, axis=0))) + 2 * max(b.radius for b in swimmer.beads)


def spread(case: Case, swimmer: Swimmer, time: float) -> float:
    """νt / L²: about 1 when momentum has diffused over the swimmer's length."""
    return case.fluid.viscosity * time / length(swimmer) ** 2


def is_pushed(case: Case) -> bool:
    """Whether the beads together exert a force on the fluid."""
    return any(case.gravity) or not all(bead.free for bead in case.beads)
