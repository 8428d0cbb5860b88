"""Threads that run one kernel together, their barrier, and their messages to other MPI ranks."""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import atomic_load, atomic_store, call

BEADS, SPRINGS, OWNED = range(3)
NOTHING, FORCES, CONTACTS, MOTION, HALOS = range(5)  # the messages; HALOS plus the parity
_SPINS = 500
_SPACING = 16  # each thread's counter has its own cache lines
_ABANDONED = 2**62
if sys.platform == "win32":
    _YIELD = ctypes.windll.kernel32.SwitchToThread
else:
    _YIELD = ctypes.CDLL(None).sched_yield


class Thread(NamedTuple):
    number: int
    arrivals: np.ndarray  # [thread of its team]: the barrier's state
    share: np.ndarray  # [BEADS, SPRINGS or OWNED]: where its part of the bodies begins and ends
    ranks: int = 0  # the address of a C function that exchanges a message with other ranks, or 0


@kernel
def barrier(thread: Thread) -> None:
    """Wait for the whole team. A waiting thread soon offers its core to whoever needs it."""
    own = thread.arrivals[thread.number]
    atomic_store(own, own[0] + 1)
    for other in range(len(thread.arrivals)):
        spins = 0
        while atomic_load(thread.arrivals[other]) < own[0]:
            spins += 1
            if spins > _SPINS:
                call(own[1], 0)


@inlined
def mine(thread: Thread, kind: int) -> range:
    return range(thread.share[kind, 0], thread.share[kind, 1])


@inlined
def my_beads(thread: Thread) -> range:
    """This thread's beads, once all threads have finished what came before."""
    barrier(thread)
    return mine(thread, BEADS)


@inlined
def exchange(ranks: int, message: int) -> None:
    if ranks and message:
        call(ranks, message)


@kernel
def gathered(thread: Thread, message: int) -> bool:
    """Wait for all threads. The first then exchanges a message, and only it gets True."""
    barrier(thread)
    exchange(thread.ranks * (thread.number == 0), message)
    return thread.number == 0


def barrier_state(threads: int) -> np.ndarray:
    arrivals = np.zeros((threads, _SPACING), np.int64)
    arrivals[:, 1] = ctypes.cast(_YIELD, ctypes.c_void_p).value or 0
    return arrivals


class Team:
    """Runs `work(thread, *arguments)` on all its threads at once."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="swimlib")
        self.close = self._pool.shutdown

    def run(self, work: Callable, *arguments: object) -> int:
        arrivals, others = barrier_state(self.size), []
        first, *rest = (Thread(n, arrivals, np.zeros((3, 2), int)) for n in range(self.size))
        try:
            for thread in rest:
                others.append(self._pool.submit(work, thread, *arguments))
            return work(first, *arguments)
        except BaseException:
            # Nobody waits for a thread that will never come.
            arrivals[0, 0] = arrivals[len(others) + 1 :, 0] = _ABANDONED
            raise
        finally:
            for other in others:
                other.result()
