"""Messages between neighbouring ranks."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from swimlib.lbm.engine.jit import entry

Communicator = Any  # mpi4py's, which is not imported unless the user has it
_NUMBERS, _OBJECTS = range(2)  # tags


class Exchange:
    """The same messages again and again, between places in a flat array.

    `sent` and `got` give each partner's addresses, in an order that both sides agree on.
    """

    def __init__(self, ranks: Communicator, array: np.ndarray, sent: dict, got: dict) -> None:
        self._array = array
        self._requests: list[Any] = []
        self._targets, self._received = self._prepare(ranks.Recv_init, got)
        self._sources, self._sent = self._prepare(ranks.Send_init, sent)
        self._tests = [request.Test for request in self._requests]

    def copy(self) -> None:
        _unpack(self._swap(), self._array, self._targets, False)

    def add(self) -> None:
        """Always in the order of the ranks, so that a run repeats bit for bit."""
        _unpack(self._swap(), self._array, self._targets, True)

    def __del__(self) -> None:
        for request in self._requests:
            request.free()

    def _prepare(self, message: Callable, places: dict) -> tuple[np.ndarray, np.ndarray]:
        parts = {rank: np.ravel(places[rank]) for rank in sorted(places) if len(places[rank])}
        addresses = np.concatenate([np.zeros(0, int), *parts.values()])
        buffer, start = np.empty(len(addresses), self._array.dtype), 0
        for rank, part in parts.items():
            self._requests.append(message(buffer[start : start + len(part)], rank, _NUMBERS))
            start += len(part)
        return _runs(addresses), buffer

    def _swap(self) -> np.ndarray:
        _pack(self._array, self._sources, self._sent)
        for request in self._requests:
            request.Start()
        wait(self._tests)
        return self._received


def _runs(addresses: np.ndarray) -> np.ndarray:
    """[run]: the first address, the stride and the count. A face's addresses are evenly spaced."""
    strides = np.diff(addresses, append=addresses[-1:])
    begins = np.ones(len(addresses), bool)
    begins[1:2], begins[2:] = False, strides[1:-1] != strides[:-2]
    firsts = np.flatnonzero(begins)
    return np.stack([addresses[firsts], strides[firsts], np.diff(firsts, append=len(addresses))], 1)


@entry
def _pack(array: np.ndarray, runs: np.ndarray, buffer: np.ndarray) -> None:
    n = 0
    for run in range(len(runs)):
        first, stride, count = runs[run, 0], runs[run, 1], runs[run, 2]
        for k in range(count):
            buffer[np.uint64(n + k)] = array[np.uint64(first + k * stride)]
        n += count


@entry
def _unpack(buffer: np.ndarray, array: np.ndarray, runs: np.ndarray, adding: bool) -> None:
    n = 0
    for run in range(len(runs)):
        first, stride, count = runs[run, 0], runs[run, 1], runs[run, 2]
        for k in range(count):
            address, value = np.uint64(first + k * stride), buffer[np.uint64(n + k)]
            array[address] = array[address] + value if adding else value
        n += count


def swap(ranks: Communicator, leaving: dict[int, Any]) -> dict[int, Any]:
    """Send each of these partners an object, and get one from each."""
    requests = [ranks.isend(each, rank, _OBJECTS) for rank, each in leaving.items()]
    wait([partial(ranks.Iprobe, rank, _OBJECTS) for rank in leaving])
    arriving = {rank: ranks.recv(source=rank, tag=_OBJECTS) for rank in leaving}
    wait([request.Test for request in requests])
    return arriving


def wait(tests: list[Callable[[], bool]]) -> None:
    """MPI's own waiting spins, which is ruinous when ranks outnumber cores."""
    for done in tests:
        while not done():
            if hasattr(os, "sched_yield"):
                os.sched_yield()
