"""MPI communicators, and the runs that they can share."""

import sys
from typing import Any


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
