"""Two MPI ranks against two threads, and a model of many ranks from the measured costs.

A step of a block of 128³ k³ cells is taken to last

    A k³ + [S − A + (p − 1) G + B / W] max(1, k²) + R L + p M × 1 µs,

where A is a step of a block alone, S one among others, G the part of S that hands beads over, B the
bytes, R the rounds and M the messages. L and W are the network's latency and bandwidth, and p
scales to 26 neighbours. Every message crosses the network, and none overlaps with computing.
"""

import json
import math
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import swarm
from benchmarks.timing import SWIMLIB, by_turns, finish, spread, start
from swimlib.lbm.engine.mpi import exchange
from swimlib.lbm.engine.mpi.owners import REGROUP
from swimlib.lbm.engine.mpi.solver import SharedSolver
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver

MPIEXEC = [str(Path(sys.executable).with_name("mpiexec")), "-n"]
SIDE, SWIMMERS = 128, 170  # for each rank, at the density of the benchmark `swarm`
LATENCY, BANDWIDTH = 1.5e-6, 25e9 / 16  # HDR InfiniBand, with one adapter for 16 ranks
MESSAGE = 1e-6  # of a processor's time, to start or to complete one
PARTNERS = 26 / 7  # in a large grid of ranks, over those in 2 × 2 × 2
TURNS = 6


def costs() -> None:
    """For each step, a rank's processor time without its waiting, and what it sends.

    Eight ranks share a periodic box, so that each has six faces with a neighbour. By turns, each
    also runs a periodic swarm of one block's size on its own.
    """
    from mpi4py import MPI

    world, spent, wait = MPI.COMM_WORLD, Counter[str](), exchange.wait
    swap = exchange.Exchange._swap

    def waiting(tests: list) -> None:
        began = time.thread_time()
        wait(tests)
        spent["waiting"] += time.thread_time() - began
        spent["rounds"] += 1
        spent["messages"] += len(tests)

    def sending(self: Any) -> np.ndarray:
        spent["bytes"] += self._sent.nbytes
        return swap(self)

    def timed(name: str, work: Any, *arguments: Any) -> Any:
        began = time.thread_time() - spent["waiting"]
        result = work(*arguments)
        spent[name] += time.thread_time() - spent["waiting"] - began
        return result

    exchange.wait, exchange.Exchange._swap = waiting, sending  # type: ignore[method-assign]
    plans = [
        make_plan(swarm.case(n**3 * SWIMMERS, (n * SIDE,) * 3), swarm.SETTINGS) for n in (1, 2)
    ]
    alone, shared, turns = Solver(plans[0]), SharedSolver(plans[1], 1, world), []
    shared.owners.regroup = partial(timed, "regrouping", shared.owners.regroup)  # type: ignore
    for _ in range(1 + TURNS):
        spent.clear()
        for _ in range(REGROUP // 4):  # short turns, as the machine's speed keeps changing
            wait([world.Ibarrier().Test])
            timed("alone", alone._go, alone.step + 4)
            wait([world.Ibarrier().Test])
            timed("shared", shared._run_to, shared.step + 4)
        timed("shared", shared._regroup)
        turns.append({name: world.allreduce(spent[name]) / 8 / REGROUP for name in sorted(spent)})
    if world.rank == 0:
        print(json.dumps(turns[1:]))


def efficiency(cost: dict[str, float], side: float) -> float:
    """Blocks under 128³ are taken to cost as much to share as those."""
    faces = cost["shared"] - cost["alone"] + cost["bytes"] / BANDWIDTH
    faces += (PARTNERS - 1) * cost["regrouping"]
    messages = cost["rounds"] * LATENCY + PARTNERS * cost["messages"] * MESSAGE
    work = cost["alone"] * (side / SIDE) ** 3
    return work / (work + faces * max(1, side / SIDE) ** 2 + messages)


def main() -> None:
    run = [*SWIMLIB, "run", "--scale=1", "--cycles=0.25", "--levels=1", "--no-cache"]
    lines = [[*run, "--threads=2"], [*MPIEXEC, "2", *run]]
    threads, ranks = by_turns([lambda line=line: finish(start(line)) for line in lines], 2)
    print(f"  two ranks over two threads: {spread(ranks / threads)}")
    output = finish(start([*MPIEXEC, "8", sys.executable, "-m", "benchmarks.ranks"]))
    turns = json.loads(output.splitlines()[0])
    cost = {name: float(np.median([turn[name] for turn in turns])) for name in turns[0]}
    times = (f"{name} {1e3 * cost[name]:.2f} ms" for name in ("alone", "shared", "regrouping"))
    print("  a step:", *times, sep="  ", end="; ")
    print(*(f"{cost[name]:,.0f} {name}" for name in ("bytes", "rounds", "messages")), sep=", ")
    print("  MODEL, not measured: ranks, efficiency for 128³ cells each, and for 1024³ in all")
    for count in (8, 64, 1000, 8000):
        sides = (SIDE, 1024 / math.cbrt(count))
        shares = (np.array([100 * efficiency(turn, side) for turn in turns]) for side in sides)
        print(f"  {count:5}", *(spread(each, " %") for each in shares), sep="   ")


if __name__ == "__main__":
    costs()
