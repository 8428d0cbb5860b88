"""One run from start to end: from the store if it is there, and otherwise from its model."""

import collections
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from swimlib.errors import InputError, Stopped
from swimlib.lbm.parallel.ranks import ALONE, shared_settings
from swimlib.lbm.plan import Plan, make_plan
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs import doubts
from swimlib.runs.background import unless_stopped
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.limits import ONE_BLAS_THREAD, free_memory
from swimlib.runs.progress import Progress, announce
from swimlib.runs.sharing import Sharing
from swimlib.runs.store import Entry


@dataclass
class Job:
    """Making one refuses an impossible case at once. Calling it gives the Run."""

    case: Case
    settings: Settings
    cache: bool = True
    threads: int | None = None
    ranks: Any = ALONE
    checkpoint_every: float | None = None
    announce: bool = False
    stop: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if not isinstance(self.case, Case):
            raise InputError(
                f"expected a Case, not {type(self.case).__name__}; "
                "make one with paper.case(...), load_case(file) or Case(swimmers=[...])"
            )
        self.case.refuse_added_fields()
        if self.threads not in (None, *range(1, 1025)) or isinstance(self.threads, float):
            raise InputError(f"threads: give a whole number from 1 to 1024, not {self.threads!r}")
        self.settings = shared_settings(self.ranks, self.case, self.settings)
        self.plan = make_plan(self.case, self.settings) if self.settings.model == "lbm" else None
        on_axis = self.settings.model == "axisymmetric"
        self.mesh_plan: Any = _mesh_plan(self.case, self.settings) if on_axis else None
        self.memory = self.plan.memory_of_one(self.ranks.size) if self.plan else 0.0
        self.leads = self.ranks.rank == 0  # of several ranks, one reads, writes and reports
        self.entry = Entry(self.case, self.settings) if self.cache and self.leads else None

    def __call__(self, progress: Progress = lambda fraction: None) -> Run:
        if self.stop.is_set():
            raise Stopped("the run was stopped before it began")
        share = Sharing(self.ranks, self.entry.path.parent if self.entry else None)
        run = share(self.entry.find(share.empty) if self.entry else None)
        if run is None:
            if self.plan:
                run = self._on_lattice(self.plan, progress, share)
            else:
                run = self._on_mesh(progress) if self.mesh_plan else self._bead_equations()
            doubts.record(run, self.plan)
            if self.entry:
                self.entry.keep(run)
        progress(1.0)
        return run

    def _bead_equations(self) -> Run:
        from swimlib.theory.integration import integrate

        return unless_stopped(lambda: integrate(self.case, self.settings, self.stop), self.stop)

    def _on_mesh(self, progress: Progress) -> Run:
        """Under MPI each rank computes the whole run."""
        from swimlib.axisymmetric.results import run_of
        from swimlib.axisymmetric.solver import Solver

        with ONE_BLAS_THREAD:
            solver = Solver(self.mesh_plan)
            checkpoints = Checkpoints(solver, ALONE, self.entry, self.checkpoint_every)
            checkpoints.resume()
            furthest = 0.0  # since a solver that refines its mesh begins again
            for done in self._advancing(solver, checkpoints):
                progress(furthest := max(furthest, done))
            return run_of(self.case, solver)

    def _on_lattice(self, plan: Plan, progress: Progress, share: Sharing) -> Run:
        if self.memory > (free := min(self.ranks.allgather(free_memory()))):
            raise InputError(
                f"this run needs {self.memory / 1e9:.3g} GB of memory and {free / 1e9:.3g} GB is "
                "free; lower the scale, the box, the cycles or the snapshots"
            )
        from swimlib.lbm.results import run_of
        from swimlib.lbm.solver import Solver

        if self.ranks.size == 1:
            solver = Solver(plan, self.threads or 1)
        else:
            from swimlib.lbm.parallel.solver import SharedSolver

            solver = SharedSolver(plan, self.threads or 1, self.ranks)
        checkpoints = Checkpoints(solver, self.ranks, self.entry, self.checkpoint_every)
        checkpoints.resume()
        unless_stopped(solver.compile, self.stop)
        first_step, started = solver.step, time.monotonic()
        to_announce = self.announce and self.leads
        for fraction in self._advancing(solver, checkpoints):
            if not to_announce:
                progress(fraction)
            elif (elapsed := time.monotonic() - started) > 0.3 or solver.finished:
                done = (solver.step - first_step) / (plan.steps + 1 - first_step)
                announce(plan, elapsed / done, self.case.length_unit)
                to_announce = False
        if not self.leads:
            collections.deque(solver.flows(plan.boxes[0]), maxlen=0)  # which sends them to rank 0
        return share(run_of(self.case, solver, share.empty) if self.leads else None)

    def _advancing(self, solver: Any, checkpoints: Checkpoints) -> Iterator[float]:
        """Drive a solver to its end, and give the fraction done after each piece of work."""
        first_step, steps = solver.step, solver.plan.steps
        while not solver.finished:
            stop, due = checkpoints.ranks.bcast((self.stop.is_set(), checkpoints.due))
            if self.cache and (stop or due) and solver.step != first_step:
                checkpoints.write()
            if stop:
                raise Stopped(f"the run was stopped at {solver.step / steps:.0%}")
            solver.advance()
            checkpoints.keep_if_at_cutoff()
            yield solver.step / (steps + 1)


def _mesh_plan(case: Case, settings: Settings) -> Any:
    from swimlib.axisymmetric.plan import make_plan  # the lattice need not wait for SciPy

    return make_plan(case, settings)
