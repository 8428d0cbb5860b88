"""Running the Navier-Stokes solver on its fitted mesh."""

from collections.abc import Iterator
from typing import Any

from swimlib.axisymmetric.extra import strongest_pull
from swimlib.axisymmetric.mesh import Mesh
from swimlib.axisymmetric.plan import make_plan
from swimlib.model.case import Case
from swimlib.model.run import Doubt, Run
from swimlib.model.settings import Settings
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.context import Context
from swimlib.runs.limits import ONE_BLAS_THREAD
from swimlib.runs.models import Model
from swimlib.runs.progress import Progress
from swimlib.runs.ranks import ALONE
from swimlib.runs.sharing import Sharing

_BYTES_A_NODE = 200  # of a snapshot, with the copies that making a run takes
_TESTED_REYNOLDS = 110  # a bead's speed × radius / ν


class MeshModel(Model):
    worth_a_process = True

    def __init__(self, case: Case, settings: Settings, ranks: Any) -> None:
        super().__init__(case, settings, ranks)
        self.plan = plan = make_plan(case, settings)
        if settings.snapshots:
            mesh = Mesh(plan.beads.radii, plan.resolution(plan.expected))
            self.memory += _BYTES_A_NODE * mesh.elements.size * settings.snapshots

    def run(self, job: Context, progress: Progress, share: Sharing) -> Run:
        from swimlib.axisymmetric.results import run_of
        from swimlib.axisymmetric.solver import Solver

        self.refuse_beyond_memory(job)
        plan = make_plan(job.case, job.settings, strongest_pull(self.plan, job.hooks))
        with ONE_BLAS_THREAD:
            solver = Solver(plan, job.hooks)
            checkpoints = Checkpoints(solver, ALONE, job.entry, job.checkpoint_every)
            checkpoints.resume()
            furthest = 0.0  # since a solver that refines its mesh begins again
            try:
                for done in job.advancing(solver, checkpoints):
                    progress(furthest := max(furthest, done))
            finally:  # or an error's traceback would carry the factors to another thread
                solver.stepper.linear.forget()
            return run_of(job.case, solver)

    def doubts(self, run: Run) -> Iterator[Doubt]:
        return reynolds_doubts(run)


def reynolds_doubts(run: Run) -> Iterator[Doubt]:
    if (reynolds := run.data.attrs["reynolds"]) > _TESTED_REYNOLDS:
        yield Doubt(
            "reynolds",
            f"the Reynolds number reached {reynolds:.0f}, and the mesh is tested to "
            f"{_TESTED_REYNOLDS}; compare with a higher scale, and expect a real flow to lose "
            "its axial symmetry",
        )


MODEL = MeshModel
