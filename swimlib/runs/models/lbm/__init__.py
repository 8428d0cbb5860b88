"""Running the lattice Boltzmann solver, on threads or on MPI ranks."""

import collections
import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any

from swimlib.errors import InputError
from swimlib.lbm.plan import make_plan
from swimlib.model.case import Case
from swimlib.model.run import Doubt, Run
from swimlib.model.settings import Settings
from swimlib.runs.background import unless_stopped
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.context import Context
from swimlib.runs.models import Model
from swimlib.runs.models.lbm.doubts import of_lattice
from swimlib.runs.progress import Progress, announce
from swimlib.runs.sharing import Sharing

_NUMBERS = ("Reynolds", "Womersley", "Mach")
_CELLS_PER_THREAD = 30_000  # with fewer, threads mostly wait for each other
_MOST_THREADS = 8  # beyond this they share too little memory bandwidth, unless asked for


class LatticeModel(Model):
    holds_gil = False

    def __init__(self, case: Case, settings: Settings, ranks: Any) -> None:
        self.plan = plan = make_plan(case, settings)
        self.cost, self.memory = plan.updates * plan.steps, plan.memory_of_one(ranks.size)
        self.useful_threads = min(_MOST_THREADS, max(1, int(plan.updates / _CELLS_PER_THREAD)))

    @staticmethod
    def on_ranks(ranks: Any, case: Case, settings: Settings) -> Settings:
        """They share a uniform lattice, in a box."""
        if "open" in case.box.walls or settings.levels not in ("auto", 1):
            raise InputError("open fluid and nested levels run in one process, not under MPI")
        if make_plan(case, settings).levels == 1:
            return settings
        if ranks.rank == 0:
            note = "note: MPI uses one level; one process would nest, and may well be faster"
            logging.getLogger("swimlib").warning(note)
        return settings.replace(levels=1)

    def run(self, job: Context, progress: Progress, share: Sharing) -> Run:
        """If an extra force breaks a mirror plane, begin again without that one."""
        from swimlib.lbm.engine.callbacks import BrokenMirror

        broken: tuple[int, ...] = ()
        while True:
            try:
                return self._attempt(job, progress, share)
            except BrokenMirror as axes:
                broken += axes.args
                self.plan = make_plan(job.case, job.settings, broken)
                self.memory = self.plan.memory

    def _attempt(self, job: Context, progress: Progress, share: Sharing) -> Run:
        self.refuse_beyond_memory(job)
        from swimlib.lbm.results import run_of
        from swimlib.lbm.solver import Solver

        plan = self.plan
        if job.ranks.size == 1:
            solver = Solver(plan, job.threads or 1, job.hooks)
        else:
            from swimlib.lbm.engine.mpi.solver import SharedSolver

            solver = SharedSolver(plan, job.threads or 1, job.ranks)
        checkpoints = Checkpoints(solver, job.ranks, job.entry, job.checkpoint_every)
        checkpoints.resume()
        unless_stopped(solver.compile, job.stop)
        first_step, started = solver.step, time.monotonic()
        to_announce = job.announce and job.leads
        with contextlib.closing(solver):
            for fraction in job.advancing(solver, checkpoints):
                if not to_announce:
                    progress(fraction)
                elif (elapsed := time.monotonic() - started) > 0.3 or solver.finished:
                    done = (solver.step - first_step) / (plan.steps + 1 - first_step)
                    announce(plan, elapsed / done, job.case.unit_system)
                    to_announce = False
        if not job.leads:
            collections.deque(solver.flows(plan.boxes[0]), maxlen=0)  # which sends them to rank 0
        return share(run_of(job.case, solver, share.empty) if job.leads else None)

    def doubts(self, run: Run) -> Iterator[Doubt]:
        return of_lattice(run, self.plan)

    @staticmethod
    def report(run: Run) -> str:
        return ", ".join(f"{name} {run.data.attrs[name.lower()]:.3g}" for name in _NUMBERS)


MODEL = LatticeModel
