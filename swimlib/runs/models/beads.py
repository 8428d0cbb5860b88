"""Running the bead equations."""

from typing import Any

from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs.background import unless_stopped
from swimlib.runs.job import Job
from swimlib.runs.ladders import Ladder
from swimlib.runs.models import Model
from swimlib.runs.progress import Progress
from swimlib.runs.sharing import Sharing


class BeadLadder(Ladder):
    """The bead equations have nothing to refine."""

    causes = ("settling",)

    def __init__(self, case: Case, model: str) -> None:
        from swimlib.theory.equations import BeadEquations

        super().__init__(case, model)
        equations = BeadEquations(case, "rpy")
        self._friction: Any = "exact" if len(equations.axes) == 1 else "rpy"
        if wall := equations.wall:
            self.remarks = [f"Only {wall.name} is felt, and the error leaves out the others."]
        lacking = "the fluid's inertia" + " and the beads' near field" * (self._friction == "rpy")
        self.remarks.append(f"These equations and their error leave out {lacking}.")

    def compared(self, rung: int) -> list[int]:
        return [0]

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        return self.case, Settings(model=self.model, cycles=cycles, friction=self._friction)

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        return f"{cycles} cycles of the bead equations with {self._friction} friction"


class BeadModel(Model):
    ladder = BeadLadder

    def run(self, job: Job, progress: Progress, share: Sharing) -> Run:
        from swimlib.theory.integration import integrate  # a stored run need not wait for SciPy

        if job.hooks:
            return integrate(job.case, job.settings, job.stop, job.hooks)
        return unless_stopped(lambda: integrate(job.case, job.settings, job.stop), job.stop)


MODEL = BeadModel
