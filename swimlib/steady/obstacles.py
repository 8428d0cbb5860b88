"""Why a case may have no steady state, in any model. Each reason is a sentence, or else empty."""

from itertools import combinations

import numpy as np

from swimlib.measure import last_driven
from swimlib.model.case import Case
from swimlib.model.hooks import Hook, Hooks, states_of
from swimlib.model.run import Run
from swimlib.model.units import SPEED
from swimlib.runs.settling import length
from swimlib.steady.result import SteadySpeed

_LATER = (1, 2, 3, 5, 8, 13, 100, 1000)  # cycles, after which a force must be the same
_PHASES = 50
_OFF_BEAT = 0.37  # of a sample: a jump at a round time would be a matter of rounding
_ALIKE = 1e-6  # of the force
_NEAR = 2  # times a swimmer's length: a farther wall hardly changes its speed
_OF_THE_MOMENT = "These numbers are of its motion at the end of the runs."


def changing_force(run: Run, extra_force: Hook | None, velocities: np.ndarray | float) -> str:
    """Try the force on the last cycle's motion, later and as far on as `velocities` take it."""
    if extra_force is None:
        return ""
    hooks, period = Hooks(run.case, extra_force, None), run.case.period
    cycle = run.data.isel(time=last_driven(run, 1, "the force"))
    times = cycle["time"].values + _OFF_BEAT * float(run.data["time"][1])
    states = states_of(cycle)
    chosen = range(0, len(times), 1 + len(times) // _PHASES)

    def loads(cycles: int) -> np.ndarray:
        later = states.copy()
        later[..., :3] += cycles * period * velocities
        return np.array([hooks.loads(times[n] + cycles * period, later[n]) for n in chosen])

    now = loads(0)
    for cycles in _LATER:
        if abs(loads(cycles) - now).max() > _ALIKE * abs(now).max():
            return (
                "There is no steady state, as extra_force does not repeat with the period: "
                f"it is another {cycles} cycle{'s' * (cycles > 1)} later."
            )
    return ""


def parting(
    case: Case, names: list[str], places: np.ndarray, velocities: np.ndarray, error: float
) -> str:
    """Whether two bodies, at these places [body, axis], differ in velocity beyond the error."""
    pairs = list(combinations(range(len(names)), 2))
    differences = [np.linalg.norm(velocities[a] - velocities[b]) for a, b in pairs]
    if not max(differences, default=0) > error:
        return ""
    a, b = pairs[int(np.argmax(differences))]
    closing = (places[a] - places[b]) @ (velocities[a] - velocities[b]) < 0
    return (
        f"There is no steady state, as {names[a]} and {names[b]} "
        f"{'approach each other' if closing else 'part'} at "
        f"{max(differences):.3g}{SPEED.suffix(case.unit_system)}."
    )


def leaving_wall(case: Case, swimmer: int, places: np.ndarray, found: SteadySpeed) -> str:
    """Whether a swimmer changes its distance from a near wall, by more than the error."""
    body = case.swimmers[swimmer]
    places = places[case.beads_of(swimmer)]
    clearances = np.array(case.box_size) / 2 - abs(places).max(axis=0)
    clearances[np.isin(case.box.walls, ("open", "periodic"))] = np.inf
    for axis in np.flatnonzero(clearances < _NEAR * length(body)):
        side = int(places[:, axis].mean() > 0)
        wall = case.partner_names[-6:][2 * axis + side]
        towards = found.vector[axis] * (2 * side - 1)
        if abs(towards) > found.error:
            return (
                f"There is no steady state, as the swimmer {'nears' if towards > 0 else 'leaves'} "
                f"{wall} at {abs(towards):.3g}{SPEED.suffix(case.unit_system)}. {_OF_THE_MOMENT}"
            )
    return ""
