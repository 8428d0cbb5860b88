"""MPI communicators, and the runs that they can share."""

import sys
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.settings import Settings
from swimlib.runs.models import model_of


class Alone:
    """The one-process stand-in for an MPI communicator."""

    rank, size = 0, 1

    def bcast(self, value: Any) -> Any:
        return value

    def allgather(self, value: Any) -> list[Any]:
        return [value]


ALONE = Alone()


def without_size_limit(ranks: Any) -> Any:
    """The same communicator, able to send objects of over 2 GiB, which MPI before 4.0 cannot."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(ranks, mpi.Intracomm):
        return ranks
    from mpi4py.util import pkl5

    return pkl5.Intracomm(ranks)


def shared_settings(ranks: Any, case: Case, settings: Settings) -> Settings:
    """The settings with which these ranks can share a run."""
    if ranks.size == 1:
        return settings
    task = (case.model_dump(), settings.model_dump())
    if any(other != task for other in ranks.allgather(task)):
        raise InputError(
            "MPI ranks share one run, but were given different cases or settings; "
            "start separate runs without MPI, as with srun --mpi=none"
        )
    return model_of(settings.model).on_ranks(ranks, case, settings)
