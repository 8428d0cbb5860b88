"""The command line under mpiexec: finding the other ranks, and failing with them."""

import os
import sys
import time
from functools import cache
from typing import Any, NoReturn

from swimlib.errors import InputError

_LAUNCHERS = {"PMI_SIZE": "PMI_RANK", "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK"}
_PATIENCE = 5.0  # seconds for the other ranks to meet the same error


def launched() -> bool:
    return any(os.environ.get(size, "1") != "1" for size in _LAUNCHERS)


def leads() -> bool:
    return not launched() or all(os.environ.get(rank, "0") == "0" for rank in _LAUNCHERS.values())


@cache
def communicator() -> Any:
    """A copy of the world for the solver, which leaves the world itself free for `fail`."""
    if not launched():
        return None
    try:
        from mpi4py import MPI
    except ImportError:
        raise InputError("running under mpiexec needs mpi4py: install swimlib[mpi]") from None
    return MPI.COMM_WORLD.Dup()


def fail(message: str, status: int) -> NoReturn:
    """Exit with one message. An error that only some ranks have met ends the others too."""
    if module := sys.modules.get("mpi4py.MPI"):
        world = module.COMM_WORLD
        everyone, deadline = world.Ibarrier(), time.monotonic() + _PATIENCE
        while not everyone.Test():
            if time.monotonic() > deadline:
                print(f"error on rank {world.rank}: {message}", file=sys.stderr, flush=True)
                time.sleep(0.2)  # for mpiexec to pass the message on
                world.Abort(status)
            time.sleep(0.01)
    if leads():
        print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
