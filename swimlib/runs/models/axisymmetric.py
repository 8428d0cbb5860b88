"""Running the Navier-Stokes solver on its fitted mesh."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swimlib.axisymmetric.plan import Plan, make_plan
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.job import Job
from swimlib.runs.ladders import Ladder
from swimlib.runs.limits import ONE_BLAS_THREAD
from swimlib.runs.models import Model
from swimlib.runs.progress import Progress
from swimlib.runs.ranks import ALONE
from swimlib.runs.sharing import Sharing

_TESTED_REYNOLDS = 110  # a bead's speed × radius / ν


class MeshModel(Model):
    ladder, worth_a_process = Ladder, True

    def __init__(self, case: Case, settings: Settings, ranks: Any) -> None:
        self.plan = make_plan(case, settings)

    def run(self, job: Job, progress: Progress, share: Sharing) -> Run:
        from swimlib.axisymmetric.results import run_of
        from swimlib.axisymmetric.solver import Solver

        with ONE_BLAS_THREAD:
            solver = Solver(self._plan_along_the_force(job), job.hooks)
            checkpoints = Checkpoints(solver, ALONE, job.entry, job.checkpoint_every)
            checkpoints.resume()
            furthest = 0.0  # since a solver that refines its mesh begins again
            for done in job.advancing(solver, checkpoints):
                progress(furthest := max(furthest, done))
            return run_of(job.case, solver)

    def _plan_along_the_force(self, job: Job) -> Plan:
        """A lone bead may have no axis but that of its extra force, which may begin late."""
        if job.extra_force is None or len(job.case.beads) > 1:
            return self.plan
        plan = self.plan
        start, times = plan.states(np.zeros(1), plan.beads.velocity), plan.times * job.case.period
        some = times[:: 1 + len(times) // 2000].tolist()
        forces = [job.hooks.loads(time, start.copy()).ravel()[:3] for time in some]
        return make_plan(job.case, job.settings, tuple(max(forces, key=lambda f: abs(f).max())))

    def doubts(self, run: Run) -> Iterator[str]:
        if (reynolds := run.data.attrs["reynolds"]) > _TESTED_REYNOLDS:
            yield (
                f"the Reynolds number reached {reynolds:.0f}, and the mesh is tested to "
                f"{_TESTED_REYNOLDS}; compare with a higher scale, and expect a real flow to lose "
                "its axial symmetry"
            )


MODEL = MeshModel
