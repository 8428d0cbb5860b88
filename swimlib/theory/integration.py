"""The bead equations over time: the samples, the stages between kinks, and the integrator."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import BDF, ODEintWarning, odeint
from scipy.sparse import csc_matrix

from swimlib.errors import InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.theory.arms import Stage
from swimlib.theory.equations import TOLERANCE, BeadEquations
from swimlib.theory.line import PlainChain, is_plain

SAMPLES = 250  # a cycle, or nearly
MOST_CYCLES = 10_000
_MOST_STEPS = 2000  # between two samples
_TOO_FAST = (
    "the bead equations could not be integrated: the beads move far faster than the drive, so "
    "check the stiffness, masses and forces against the period"
)
_ONE_AT_A_TIME = threading.Lock()  # older versions of odeint keep their state in globals


def integrate(
    case: Case, settings: Settings, stop: threading.Event | None = None, hooks: Hooks | None = None
) -> Run:
    """Drive the swimmers for `settings.cycles`, then let them relax for `settings.relax`."""
    equations = BeadEquations(case, settings.friction, hooks)
    time, cutoff = sample_times(case.period, settings)
    pieces = []
    for piece in _pieces(equations, time, cutoff, stop, bool(hooks)):
        pieces.append(piece)
        if hooks and hooks.observe(n := len(pieces) - 1, float(time[n]), _state(piece)):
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
    form = PlainChain(equations) if is_plain(equations) else equations
    order, band = _banded(equations)
    back, state = np.argsort(order), equations.start
    tolerances = {"rtol": TOLERANCE, "atol": TOLERANCE * equations.scale[order]}

    def rate(state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        if stop and stop.is_set():
            raise Stopped("the run was stopped")
        return form.rate(state[back], time, stage)[order] if band else form.rate(state, time, stage)

    # Forces and speeds jump between stages, so the integrator starts afresh there.
    for begin, end in pairwise(stage_edges(time, cutoff, equations.arms.kinks(time[cutoff]))):
        stage = equations.arms.stage(begin, end, time[cutoff])
        inside = time[(begin <= time) & ((time < end) | (end == time[-1]))]
        steps = np.unique([begin, *inside, end])
        problem = rate, equations.jolted(state, begin, stage)[order], steps, stage, band
        longest = time[1] if live else equations.case.period / 32  # no step over a brief touch
        for times, states in (_stepped if live else _solved)(*problem, longest, tolerances):
            state, kept = states[-1, back], (times < end) | (end == time[-1])
            if len(inside) and (kept := kept & (times >= inside[0])).any():
                yield form.samples(states[kept][:, back], times[kept], stage)


def _banded(equations: BeadEquations) -> tuple[np.ndarray, int | None]:
    """An order of the state, and the half-width of the band in which the Jacobian is then taken.

    What is stiff lies within each swimmer, so Newton's method converges without the rest, whose
    cost would be cubic. That fails for light beads, which pass their drag on within one step.
    """
    sizes, light = np.bincount(equations.swimmer), equations.quickest > 200 * equations.omega
    if len(equations.axes) == 1 or light or sizes.sum() <= 4 * sizes.max():
        return np.arange(sizes.sum()), None
    return np.argsort(equations.swimmer, kind="stable"), int(sizes.max()) - 1


def _solved(
    rate: Callable, start: np.ndarray, times: np.ndarray, stage: Stage, band: int | None,
    longest: float, tolerances: dict[str, Any],
) -> Iterator[tuple[np.ndarray, np.ndarray]]:  # fmt: skip
    """LSODA turns implicit by itself where light beads or stiff springs call for it."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)  # reported below, as an error
        states, report = odeint(
            rate, start, times, args=(stage,), ml=band, mu=band, hmax=longest, mxstep=_MOST_STEPS,
            tcrit=times[-1:],  # no step past the end, where beads might touch
            full_output=True, **tolerances,
        )  # fmt: skip
    if report["message"] != "Integration successful." or not np.isfinite(states).all():
        raise SimulationError(_TOO_FAST)
    yield times, states


def _stepped(
    rate: Callable, start: np.ndarray, times: np.ndarray, stage: Stage, band: int | None,
    longest: float, tolerances: dict[str, Any],
) -> Iterator[tuple[np.ndarray, np.ndarray]]:  # fmt: skip
    """A step at a time, and in Python, since a user's function might enter LSODA a second time."""
    size, reach = len(start), len(start) if band is None else band
    rows, columns = np.nonzero(abs(np.subtract.outer(range(size), range(size))) <= reach)
    groups = np.arange(size) % (2 * reach + 1)  # of columns that share no row

    def jacobian(time: float, state: np.ndarray) -> Any:
        steps = 1e-7 * (abs(state) + tolerances["atol"] / TOLERANCE)
        moved = [rate(state + steps * (groups == n), time, stage) for n in range(groups.max() + 1)]
        slopes = (moved - rate(state, time, stage))[groups[columns], rows] / steps[columns]
        return csc_matrix((slopes, (rows, columns))) if band else slopes.reshape(size, size)

    solver = BDF(
        lambda time, state: rate(state, time, stage), times[0], start, times[-1], longest,
        jac=jacobian, **tolerances,
    )  # fmt: skip
    yield times[:1], start[None]
    for time in times[1:]:
        steps = 0
        while solver.t < time:
            if solver.step() or (steps := steps + 1) > _MOST_STEPS:
                raise SimulationError(
                    f"{_TOO_FAST}. At time {solver.t:.4g} an extra force may be switching back and "
                    "forth without end: smooth its jump, as with tanh"
                )
        yield np.array([time]), solver.dense_output()(time)[None]


def sample_times(period: float, settings: Settings) -> tuple[np.ndarray, int]:
    """Even times that include every whole cycle, and the index of the cut-off among them."""
    if settings.cycles + settings.relax > MOST_CYCLES:
        raise InputError(f"cycles and relax should add up to at most {MOST_CYCLES:,} periods")

    def miss(count: int) -> tuple[float, int]:
        return round(abs(math.remainder(settings.cycles * count, 1)), 6), abs(count - SAMPLES)

    per_cycle = min(range(200, 401), key=miss)
    cutoff = max(round(settings.cycles * per_cycle), 1)
    last = cutoff + math.ceil(round(settings.relax * per_cycle, 6))
    return period * (np.arange(last + 1) / per_cycle), cutoff


def stage_edges(time: np.ndarray, cutoff: int, kinks: np.ndarray) -> np.ndarray:
    """Kinks that only rounding keeps from a sample, or from each other, are made one."""
    place = np.round(kinks / time[1], 7)
    kinks = np.where(place % 1 == 0, time[np.round(place).astype(int)], place * time[1])
    return np.unique([0, *kinks, time[cutoff], time[-1]])
