"""What many swimmers cost."""

import resource
import sys
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import swimlib as sw
from benchmarks.timing import by_turns, finish, seconds, spread, start
from swimlib.lbm.engine import tiles
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings

SETTINGS = Settings(scale=1, levels=1, mirror=False, cycles=1)
SIZE = (160, 160, 144)


def case(count: int, size: tuple[int, int, int]) -> sw.Case:
    one = sw.three_sphere(radius=3, arm=12, mass=600, stiffness=0.15, force=0.3)
    box = sw.Box(size=size, walls="periodic")
    return sw.Case(swimmers=sw.swarm(one, count, box, tilt=0.2), box=box, period=600)


def _under_way(count: int, size: tuple[int, int, int], steps: int) -> Solver:
    solver = Solver(make_plan(case(count, size), SETTINGS), threads=2)
    while solver.step < steps:
        solver.advance()
    return solver


def _steps(solver: Solver, count: int) -> None:
    last = solver.step + count
    while solver.step < last:
        solver.advance()


def _without_tiles(work: Callable, *arguments: Any) -> Any:
    """A swarm cannot use tiles, so this is the least that its fluid could take."""
    with mock.patch.object(tiles, "choose", lambda *_: (16, [0, 0])):
        return work(*arguments)


def main() -> None:
    solvers = [_under_way(count, SIZE, 96) for count in (1, 300)]
    solvers.append(_without_tiles(_under_way, 1, SIZE, 96))
    tasks = [partial(_steps, solver, 32) for solver in solvers]
    one, many, untiled = by_turns([*tasks[:2], partial(_without_tiles, tasks[2])], 15) / 32
    print(f"  a step: one swimmer {spread(1e3 * one, ' ms')}, 300 {spread(1e3 * many, ' ms')}")
    print(f"  ratio {spread(many / one)}; for one swimmer without tiles {spread(untiled / one)}")
    del solvers, tasks
    small, large = (
        np.array(finish(start([sys.executable, "-c", _BETWEEN, n])).split(), float)
        for n in ("1", "10")
    )
    time, setup, memory = large / small / 10 - 1
    print(f"  ten times the swarm, for each swimmer: a step {time:+.0%}, ", end="")
    print(f"setting up {setup:+.0%}, memory {memory:+.0%}")


# A process inherits its parent's peak memory, so a small one stands in between.
_BETWEEN = (
    "import subprocess, sys; "
    "subprocess.check_call([sys.executable, '-m', 'benchmarks.swarm', sys.argv[1]])"
)

if __name__ == "__main__":
    factor = int(sys.argv[1])
    _under_way(1, (32, 32, 32), 2)
    base, made = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []
    size = (160 * min(factor, 2), 160 * max(factor // 2, 1), 144)
    setup = seconds(lambda: made.append(_under_way(300 * factor, size, 0)))
    _steps(made[0], 16)
    time = seconds(partial(_steps, made[0], 32))
    print(time, setup, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - base)
