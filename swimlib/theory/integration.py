"""The bead equations over time: the samples, the stages between kinks, and the integrator."""

import math
import threading
import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from swimlib.errors import InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.theory.arms import Stage
from swimlib.theory.equations import TOLERANCE, BeadEquations
from swimlib.theory.line import PlainChain, is_plain

SAMPLES = 250  # a cycle, or nearly
MOST_CYCLES = 10_000
_ONE_AT_A_TIME = threading.Lock()  # older versions of odeint keep their state in globals


def integrate(case: Case, settings: Settings, stop: threading.Event | None = None) -> Run:
    """Drive the swimmers for `settings.cycles`, then let them relax for `settings.relax`."""
    equations = BeadEquations(case, settings.friction)
    form = PlainChain(equations) if is_plain(equations) else equations

    def rate(*arguments: Any) -> np.ndarray:
        if stop and stop.is_set():
            raise Stopped("the run was stopped")
        return form.rate(*arguments)

    time, cutoff = sample_times(case.period, settings)
    state, pieces = equations.start, []
    # Forces and speeds jump between stages, so the integrator starts afresh there.
    for begin, end in pairwise(stage_edges(time, cutoff, equations.arms.kinks(time[cutoff]))):
        stage = equations.arms.stage(begin, end, time[cutoff])
        inside = time[(begin <= time) & ((time < end) | (end == time[-1]))]
        steps = np.unique([begin, *inside, end])
        states = _solve(equations, rate, equations.jolted(state, begin, stage), steps, stage)
        if len(inside):
            pieces.append(form.samples(states[np.isin(steps, inside)], inside, stage))
        state = states[-1]
    arrays = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return Run.from_arrays(case, settings, time, float(time[cutoff]), **arrays)


def _solve(
    equations: BeadEquations, rate: Callable, start: np.ndarray, times: np.ndarray, stage: Stage
) -> np.ndarray:
    """LSODA turns implicit by itself where light beads or stiff springs call for it."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)  # reported below, as an error
        states, report = odeint(
            rate,
            start,
            times,
            args=(stage,),
            rtol=TOLERANCE,
            atol=TOLERANCE * equations.scale,
            tcrit=times[-1:],  # no step past the end, where beads might touch
            hmax=equations.case.period / 32,  # nor over a brief touch
            mxstep=2000,
            full_output=True,
        )
    if report["message"] != "Integration successful." or not np.isfinite(states).all():
        raise SimulationError(
            "the bead equations could not be integrated: the beads move far faster than the "
            "drive, so check the stiffness, masses and forces against the period"
        )
    return states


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
