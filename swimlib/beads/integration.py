"""The bead equations over time, from one kink of the drive to the next."""

import threading
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import BDF, ODEintWarning, odeint
from scipy.sparse import csc_matrix

from swimlib.beads.equations import BeadEquations
from swimlib.beads.masses import TOLERANCE
from swimlib.beads.plain_chain import PlainChain, is_plain
from swimlib.beads.samples import samples
from swimlib.errors import SimulationError, Stopped
from swimlib.model.arms import Stage
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.model.timeline import sample_times, stage_edges

_MOST_STEPS = 2000  # between two samples
_FEWEST_STEPS = 32  # in a cycle, so that none passes over a brief touch
_LIGHT = 200  # a rate of coasting, over ω, from which a bead passes its drag on within a step
_FEW_SWIMMERS = 4  # up to which the whole Jacobian is cheap
_NUDGE = 1e-7  # of a number's size, for finite differences
_TOO_FAST = (
    "the bead equations could not be integrated: the beads move far faster than the drive, so "
    "check the stiffness, masses and forces against the period"
)
_ONE_AT_A_TIME = threading.Lock()  # older versions of odeint keep their state in globals


class _Problem(NamedTuple):
    """One stage, as an integrator sees it."""

    rate: Callable[[np.ndarray, float], np.ndarray]
    start: np.ndarray
    times: np.ndarray  # at which the state is wanted
    scale: np.ndarray  # of each of the state's numbers
    band: int | None  # the half-width of the Jacobian
    longest: float  # step


def integrate(
    case: Case, settings: Settings, stop: threading.Event | None = None, hooks: Hooks | None = None
) -> Run:
    """Drive the swimmers for `settings.cycles`, then let them relax for `settings.relax`."""
    equations = BeadEquations(case, settings.friction, hooks)
    time, cutoff = sample_times(case.period, settings)
    pieces = []
    for n, piece in enumerate(_pieces(equations, time, cutoff, stop, bool(hooks))):
        pieces.append(piece)
        if hooks and hooks.observe(n, float(time[n]), _state(piece)):
            time = time[: n + 1]
            break
    arrays = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return Run.from_arrays(case, settings, time, float(time[: cutoff + 1][-1]), **arrays)


def _state(sample: dict[str, np.ndarray]) -> np.ndarray:
    still = 0 * sample["position"]
    unturned = np.insert(still, 3, 1, axis=2)
    turning = sample.get("spin", still), sample.get("orientation", unturned)
    return np.concatenate([sample["position"], sample["velocity"], *turning], axis=2)[0]


def _pieces(
    equations: BeadEquations, time: np.ndarray, cutoff: int, stop: threading.Event | None,
    live: bool,
) -> Iterator[dict[str, np.ndarray]]:  # fmt: skip
    """The run's variables for one stage after another, or if `live` for each sample at once."""
    chain = PlainChain(equations) if is_plain(equations) else None
    rate_of = chain.rate if chain else equations.rate
    samples_of = chain.samples if chain else partial(samples, equations)
    order, band = _banded(equations)
    back = np.argsort(order)
    longest = time[1] if live else equations.case.period / _FEWEST_STEPS

    def rate(stage: Stage, state: np.ndarray, time: float) -> np.ndarray:
        if stop and stop.is_set():
            raise Stopped("the run was stopped")
        return rate_of(state[back], time, stage)[order] if band else rate_of(state, time, stage)

    state, scale = equations.layout.start, equations.layout.scale[order]
    # Forces and speeds jump between stages, so the integrator starts afresh there.
    for begin, end in pairwise(stage_edges(time, cutoff, equations.arms.kinks(time[cutoff]))):
        stage = equations.arms.stage(begin, end, time[cutoff])
        due = time[(begin <= time) & ((time < end) | (end == time[-1]))]
        start = equations.jolted(state, begin, stage)[order]
        wanted = np.unique([begin, *due, end])
        problem = _Problem(partial(rate, stage), start, wanted, scale, band, longest)
        for times, states in (_stepped if live else _solved)(problem):
            state = states[-1, back]
            if len(due) and (kept := (due[0] <= times) & (times <= due[-1])).any():
                yield samples_of(states[kept][:, back], times[kept], stage)


def _banded(equations: BeadEquations) -> tuple[np.ndarray, int | None]:
    """An order of the state, and the half-width of the band in which the Jacobian is then taken.

    What is stiff lies within each swimmer, so Newton's method converges without the rest, whose
    cost would be cubic. That fails for light beads.
    """
    swimmer = equations.layout.swimmer
    sizes = np.bincount(swimmer)
    light = equations.masses.quickest > _LIGHT * equations.case.omega
    if equations.coordinates.on_line or light or sizes.sum() <= _FEW_SWIMMERS * sizes.max():
        return np.arange(sizes.sum()), None
    return np.argsort(swimmer, kind="stable"), int(sizes.max()) - 1


def _solved(problem: _Problem) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """LSODA turns implicit by itself where light beads or stiff springs call for it."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)  # reported below, as an error
        states, report = odeint(
            problem.rate,
            problem.start,
            problem.times,
            ml=problem.band,
            mu=problem.band,
            rtol=TOLERANCE,
            atol=TOLERANCE * problem.scale,
            hmax=problem.longest,
            mxstep=_MOST_STEPS,
            tcrit=problem.times[-1:],  # no step past the end, where beads might touch
            full_output=True,
        )
    if report["message"] != "Integration successful." or not np.isfinite(states).all():
        raise SimulationError(_TOO_FAST)
    yield problem.times, states


def _stepped(problem: _Problem) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A step at a time, and in Python, since a user's function might enter LSODA a second time."""
    solver = BDF(
        lambda time, state: problem.rate(state, time),
        problem.times[0],
        problem.start,
        problem.times[-1],
        problem.longest,
        rtol=TOLERANCE,
        atol=TOLERANCE * problem.scale,
        jac=_jacobian(problem),
    )
    yield problem.times[:1], problem.start[None]
    for time in problem.times[1:]:
        steps = 0
        while solver.t < time:
            steps += 1
            if solver.step() or steps > _MOST_STEPS:
                raise SimulationError(
                    f"{_TOO_FAST}. At time {solver.t:.4g} an extra force may be switching back and "
                    "forth without end: smooth its jump, as with tanh"
                )
        yield np.array([time]), solver.dense_output()(time)[None]


def _jacobian(problem: _Problem) -> Callable[[float, np.ndarray], Any]:
    """By finite differences, with one evaluation for all columns that share no row."""
    size = len(problem.start)
    reach = size if problem.band is None else problem.band
    rows, columns = np.nonzero(abs(np.subtract.outer(range(size), range(size))) <= reach)
    groups = np.arange(size) % (2 * reach + 1)

    def jacobian(time: float, state: np.ndarray) -> Any:
        steps = _NUDGE * (abs(state) + problem.scale)
        moved = [problem.rate(state + steps * (groups == n), time) for n in range(groups.max() + 1)]
        slopes = (moved - problem.rate(state, time))[groups[columns], rows] / steps[columns]
        return csc_matrix((slopes, (rows, columns))) if problem.band else slopes.reshape(size, size)

    return jacobian
