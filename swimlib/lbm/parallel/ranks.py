"""MPI communicators, and the runs that they can share."""

import logging
import sys
from typing import Any

from swimlib.errors import InputError
from swimlib.lbm.plan import make_plan
from swimlib.model.case import Case
from swimlib.model.settings import Settings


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
    """The settings with which these ranks can share a run: on a uniform lattice, in a box."""
    if ranks.size == 1:
        return settings
    task = (case.model_dump(), settings.model_dump())
    if any(other != task for other in ranks.allgather(task)):
        raise InputError(
            "MPI ranks share one run, but were given different cases or settings; "
            "start separate runs without MPI, as with srun --mpi=none"
        )
    if settings.model != "lbm":
        return settings
    if "open" in case.box.walls or settings.levels not in ("auto", 1):
        raise InputError("open fluid and nested levels run in one process, not under MPI")
    if make_plan(case, settings).levels == 1:
        return settings
    if ranks.rank == 0:
        note = "note: MPI uses one level; one process would nest, and may well be faster"
        logging.getLogger("swimlib").warning(note)
    return settings.replace(levels=1)
