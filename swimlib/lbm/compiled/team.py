"""Threads that run one kernel together, and meet at barriers inside it."""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from swimlib.lbm.compiled.jit import kernel

_SPINS = 500
_SPACING = 16  # each thread's counter has its own cache lines
_ABANDONED = 2**62


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


if sys.platform == "win32":
    _YIELD = address_of(ctypes.windll.kernel32.SwitchToThread)
else:
    _YIELD = address_of(ctypes.CDLL(None).sched_yield)


@intrinsic
def call(_: Any, address: Any) -> Any:
    """Call the C function without arguments at this address."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.call(builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])

    return types.none(types.int64), build


@intrinsic
def _publish(_: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(row)(context, builder, args[0]).data
        builder.store_atomic(args[1], data, "release", 8)

    return types.none(row, types.int64), build


@intrinsic
def _observe(_: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(row)(context, builder, args[0]).data
        return builder.load_atomic(data, "acquire", 8)

    return types.int64(row), build


@kernel
def meet(seats: np.ndarray, member: int) -> None:
    """Wait for the whole team. A waiting thread soon offers its core to whoever needs it."""
    arrivals = seats[member, 0] + 1
    _publish(seats[member], arrivals)
    for other in range(len(seats)):
        spins = 0
        while _observe(seats[other]) < arrivals:
            spins += 1
            if spins > _SPINS:
                call(seats[member, 1])


def seats_for(size: int) -> np.ndarray:
    seats = np.zeros((size, _SPACING), np.int64)
    seats[:, 1] = _YIELD
    return seats


class Team:
    """Runs `work(seats, member, *arguments)` on every member at once."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="swimlib")

    def run(self, work: Callable[..., Any], *arguments: Any) -> Any:
        seats, others = seats_for(self.size), []
        try:
            for member in range(1, self.size):
                others.append(self._pool.submit(work, seats, member, *arguments))
            return work(seats, 0, *arguments)
        except BaseException:
            seats[:, 0] = _ABANDONED  # nobody waits for a member that will never come
            raise
        finally:
            for other in others:
                other.result()
