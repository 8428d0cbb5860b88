"""How each model is run. The module of a model's name calls its subclass of `Model` `MODEL`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.run import Doubt, Run
from swimlib.model.settings import Settings
from swimlib.model.timeline import MOST_CYCLES, SAMPLES
from swimlib.runs.context import Context
from swimlib.runs.limits import free_memory
from swimlib.runs.progress import Progress
from swimlib.runs.sharing import Sharing

_BYTES_A_SAMPLE = 300  # of one bead, with the copies that making a run takes


class Model(ABC):
    """One run as a model sees it. Making one plans the run, and refuses what it cannot hold."""

    holds_gil = True  # so that a sweep gains nothing from threads
    worth_a_process = False  # a few runs take longer than starting one
    cost = 1e7  # in the lattice's cell updates
    memory: float  # bytes for each rank
    useful_threads = 1

    def __init__(self, case: Case, settings: Settings, ranks: Any) -> None:
        samples = SAMPLES * min(settings.cycles + settings.relax, MOST_CYCLES)
        self.memory = _BYTES_A_SAMPLE * samples * len(case.beads)

    @staticmethod
    def on_ranks(ranks: Any, case: Case, settings: Settings) -> Settings:
        """The settings for several MPI ranks. Unless they share the run, each computes it all."""
        return settings

    @abstractmethod
    def run(self, job: Context, progress: Progress, share: Sharing) -> Run:
        """Compute the job's run. The job holds all else that the caller has asked for."""

    def refuse_beyond_memory(self, job: Context) -> None:
        if self.memory > (free := min(job.ranks.allgather(free_memory()))):
            raise InputError(
                f"this run needs {self.memory / 1e9:.3g} GB of memory and {free / 1e9:.3g} GB is "
                "free; lower the scale, the box, the cycles or the snapshots"
            )

    def doubts(self, run: Run) -> Iterable[Doubt]:
        """Beyond those that any model's run may raise."""
        return ()

    @staticmethod
    def report(run: Run) -> str:
        """What the command line says of a finished run."""
        return ""


def model_of(name: str) -> type[Model]:
    """Imported on first use, so that no model waits for another's libraries."""
    return import_module(f"{__name__}.{name}").MODEL
