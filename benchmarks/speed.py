"""Speed and memory."""

import contextlib
import json
import math
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import psutil

import swimlib as sw
from benchmarks import peer
from benchmarks.timing import SWIMLIB, WARM_UP, by_turns, finish, seconds, spread, start, swimlib
from swimlib.lbm.engine.fluid_steps import advance_fluid
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.hooks import Hooks
from swimlib.model.settings import Settings

THREADS = 2
CENTRAL = "run --scale 1 --cycles 5 --relax 1.5"
_BYTES_PER_UPDATE = 2 * 19 * 4
_PROBE_BYTES, _PROBE_PASSES = 2**30, 8


def _memory_probe() -> Callable[[], None]:
    """Two threads that negate a gigabyte in place. It takes its turn with the contestants."""
    parts = np.ones((THREADS, _PROBE_BYTES // 4 // THREADS), np.float32)

    def probe() -> None:
        with ThreadPoolExecutor(THREADS) as pool:
            for _ in range(_PROBE_PASSES):
                list(pool.map(lambda part: np.negative(part, out=part), parts))

    return probe


def _rates(updates: float, times: np.ndarray, probe_times: np.ndarray) -> str:
    bandwidth = 2 * _PROBE_BYTES * _PROBE_PASSES / probe_times
    share = np.median(_BYTES_PER_UPDATE * updates / times / bandwidth)
    return (
        f"{spread(updates / times / 1e6, ' MLUPS')}, "
        f"{share:.0%} of {spread(bandwidth / 1e9, ' GB/s')}"
    )


def kernel() -> None:
    for shape, steps in (((32, 32, 128), 2000), ((256, 256, 256), 32)):
        print(f"{shape}, float32, {THREADS} threads")
        lattice = Lattice(shape, [("periodic", "periodic")] * 3, 1 / 3)
        lattice.populations[...] = 1e-3
        ours = partial(advance_fluid, lattice, steps, THREADS)
        ours()
        theirs = peer.fastest(shape, THREADS, steps // 4)
        own, other, probe = by_turns([ours, partial(theirs, steps), _memory_probe()], 15)
        print(f"  swimlib {_rates(math.prod(shape) * steps, own, probe)}")
        print(f"  lbmpy   {_rates(math.prod(shape) * steps, other, probe)}")
        print(f"  ratio   {spread(other / own)}")


def whole_run() -> None:
    shape, steps, peer_steps = (128, 128, 256), 24_000, 1000
    theirs = peer.fastest(shape, THREADS, 16)
    swimlib(WARM_UP)

    def ours() -> None:
        with tempfile.TemporaryDirectory() as store:
            swimlib("run --scale 1 --cycles 3 --levels 1", store)

    own, other, probe = by_turns([ours, partial(theirs, peer_steps), _memory_probe()], 3)
    print(f"  swimlib {spread(1e3 * own / steps, ' ms a step')}, computing a quarter of the box:")
    print(f"          {_rates(math.prod(shape) / 4 * steps, own, probe)}")
    print(f"  lbmpy   {spread(1e3 * other / peer_steps, ' ms a step')}")
    print(
        f"  ratio   {spread(other / peer_steps / (own / steps))}, of which mirror symmetry gives 4"
    )


def nest() -> None:
    """The central run on one thread, as a whole process, nested and uniform."""
    swimlib(WARM_UP)
    found = {}

    def run(levels: str) -> None:
        output = swimlib(f"{CENTRAL} --levels {levels} --threads 1 --no-cache --json")
        found[levels] = json.loads(output.splitlines()[0])

    (nested,), (uniform,) = by_turns([partial(run, "auto"), partial(run, "1")], 1)
    print(f"  nested {nested:.1f} s, uniform {uniform:.0f} s: {uniform / nested:.1f} times")
    for name in ("velocity", "d1", "d2", "r_eff"):
        print(f"  {name} differs by {found['auto'][name] / found['1'][name] - 1:+.3%}")


def figures() -> None:
    """With an empty store and the solver still to be compiled, again, and as a preview."""
    swimlib(WARM_UP)
    unit = seconds(partial(swimlib, f"{CENTRAL} --levels 1 --no-cache"))
    print(f"  the unit, one uniform run on all cores: {unit:.0f} s")
    with tempfile.TemporaryDirectory() as scratch:
        for label, fine in (("from nothing", "compute"), ("again", "compute"), ("preview", "none")):
            line, peak = [*SWIMLIB, "reproduce", "--out", f"{scratch}/figures", "--fine", fine], 0
            began = time.perf_counter()
            process = start(line, f"{scratch}/{fine}", NUMBA_CACHE_DIR=f"{scratch}/numba")
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = [psutil.Process(process.pid)]
                    family += family[0].children(recursive=True)
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.3)
            finish(process)
            took = time.perf_counter() - began
            print(f"  {label}: {took:.0f} s, {took / unit:.2f} units, {peak / 1e9:.2f} GB at most")


def memory() -> None:
    """What the peak memory of a whole run with checkpoints grows by, for each cell more."""
    code = (
        "import resource, sys, swimlib as sw; n = int(sys.argv[1]);"
        "sw.simulate(sw.paper.case(box=(n, n, 256)), scale=1, cycles=0.004, levels=1,"
        "checkpoint_every=0.001);"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    # A process inherits its parent's peak, so a small one stands in between.
    between = [sys.executable, "-c", "import subprocess, sys; subprocess.check_call(sys.argv[1:])"]
    line = [*between, sys.executable, "-c", code]
    swimlib(WARM_UP)
    with tempfile.TemporaryDirectory() as store:
        small, large = (int(finish(start([*line, n], store)).split()[0]) for n in ("128", "512"))
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"  {(large - small) * unit / ((256**2 - 64**2) * 256):.1f} bytes a cell")


def theory() -> None:
    swimlib("theory")
    print(f"  {spread(by_turns([partial(swimlib, 'theory')], 9)[0], ' s')}")


def two_at_once() -> None:
    line = [*SWIMLIB, "run", "--no-cache", f"--threads={THREADS}"]
    swimlib(WARM_UP)
    alone, both = by_turns(
        [lambda n=n: list(map(finish, [start(line) for _ in range(n)])) for n in (1, 2)], 3
    )
    print(f"  one {spread(alone, ' s')}; two at once over one {spread(both / alone)}")


def extra_force() -> None:
    """The central run at scale 1 with a Python call in each step, over the same without."""
    case, along_z = sw.paper.case(walls="open"), np.array([0, 0, 1e-5])
    none, plan = np.zeros((3, 3)), make_plan(case, Settings(scale=1, cycles=20))
    forces = {"a constant": lambda time, beads: none, "a trap": lambda t, b: -along_z * b.position}
    solvers = [Solver(plan, 1, Hooks(case, force, None)) for force in (None, *forces.values())]
    solvers[0].compile()
    plain, *others = by_turns([solver.advance for solver in solvers], 40)
    for name, times in zip(forces, others, strict=True):
        print(f"  {name}: {spread(times / plain)}")


def profile() -> None:
    """The share of a step that the beads take: the solver against its own fluid, on one thread."""
    for scale, steps in ((0.5, 1000), (1, 160)):
        solver = Solver(make_plan(sw.paper.case(), Settings(scale=scale, cycles=50, levels=1)))
        fluid = Lattice(solver.lattice.shape, solver.lattice.walls, 1 / 3)
        fluid.populations[...] = 1e-3
        advance_fluid(fluid, 2)
        while solver.step < 2 * steps:
            solver.advance()
        shares = []
        for _ in range(15):
            before = solver.step
            whole = seconds(lambda solver=solver: [solver.advance() for _ in range(3)])
            shares.append(
                100 * (1 - seconds(partial(advance_fluid, fluid, solver.step - before)) / whole)
            )
        print(f"  scale {scale}: all but the fluid takes {spread(np.array(shares), ' %')}")
