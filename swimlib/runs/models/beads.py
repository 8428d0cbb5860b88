"""Running the bead equations."""

from swimlib.model.run import Run
from swimlib.runs.background import unless_stopped
from swimlib.runs.context import Context
from swimlib.runs.models import Model
from swimlib.runs.progress import Progress
from swimlib.runs.sharing import Sharing


class BeadModel(Model):
    def run(self, job: Context, progress: Progress, share: Sharing) -> Run:
        from swimlib.beads.integration import integrate  # a stored run need not wait for SciPy

        self.refuse_beyond_memory(job)
        if job.hooks:
            return integrate(job.case, job.settings, job.stop, job.hooks)
        return unless_stopped(lambda: integrate(job.case, job.settings, job.stop), job.stop)


MODEL = BeadModel
