"""This checkout's three models against those of another commit, which AGAINST names."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import spread

_MEASURE = """
import time, swimlib as sw
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings
one = sw.three_sphere(radius=3, arm=12, mass=600, stiffness=0.15, force=0.3)
box = sw.Box(size=(128, 128, 96), walls="periodic")
swarm = sw.Case(swimmers=sw.swarm(one, 130, box, tilt=0.2), box=box, period=600)
paper = sw.paper.case(walls="open"), sw.paper.case()
runs = [(paper[0], "auto", 1), (paper[1], 1, 2), (swarm, 1, 2)]
for n, (case, levels, threads) in enumerate(runs):
    solver, times = Solver(make_plan(case, Settings(scale=1, levels=levels)), threads), []
    began = time.perf_counter()
    solver.compile()
    if n == 0:
        print(time.perf_counter() - began)
    for _ in range(12):
        began, first = time.perf_counter(), solver.step
        solver.advance()
        times.append((time.perf_counter() - began) / (solver.step - first))
    print(sorted(times)[3])
"""
_OF_THE_OTHERS = """
import time, warnings, swimlib as sw
warnings.simplefilter("ignore")
paper, examples = sw.paper.case(walls="open"), "{examples}/"
def load(name, **changes): return sw.load_case(examples + name + ".toml", **changes)
def run(case, **how): return lambda: sw.simulate(case, cache=False, progress=False, **how)
for work in (
    run(paper, model="axisymmetric", relax=1.5),
    run(load("prescribed_dumbbell", viscosity=0.002), model="axisymmetric"),
    lambda: sw.steady_speed(paper, cache=False, progress=False),
    run(paper, model="beads", cycles=40),
    run(load("najafi_golestanian"), model="beads"),
    run(load("triangle"), model="beads", friction="rpy", cycles=2),
):
    times = []
    for _ in range(2):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    print(min(times))
"""
_TO_FIVE_PERCENT = """
import time, warnings, swimlib as sw
from swimlib.validation.random_swimmers import draw
warnings.simplefilter("ignore")
sw.simulate(draw(500), cycles=0.1, cache=False, progress=False)
for seed in range(500, 505):
    began = time.perf_counter()
    found = sw.steady_speed(draw(seed), 0.05, "lbm", budget=40, cache=False, progress=False)
    print(time.perf_counter() - began, found.error / abs(found.value))
"""
_OTHERS = (
    "the central run on the mesh",
    "a dumbbell on the mesh",
    "the paper's steady speed",
    "a plain chain of beads",
    "prescribed arms",
    "beads in space",
)
_ROUNDS, _COLD = 6, 2
_HERE = Path(__file__).parents[1]


def _by_turns(code: str, rounds: int, cold: int) -> np.ndarray:
    """What the code prints, over [this commit or the other, number, round]."""
    other = os.environ.get("AGAINST", "41ad150")
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", other, "swimlib"], cwd=_HERE)
        subprocess.run(["tar", "x"], input=files, cwd=folder, check=True)

        def measured(tree: Path | str, turn: int) -> list[str]:
            more = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": f"{folder}/{min(turn, cold - 1)}"}
            line = [sys.executable, "-c", code]
            return subprocess.check_output(line, cwd=tree, env=os.environ | more, text=True).split()

        found = [[measured(tree, turn) for tree in (_HERE, folder)] for turn in range(rounds)]
    return np.array(found, float).transpose(1, 2, 0)


def lattice() -> None:
    now, then = _by_turns(_MEASURE, _ROUNDS, _COLD)
    print(f"  compiling: {spread(now[0, :_COLD], ' s')} against {spread(then[0, :_COLD], ' s')}")
    for n, name in enumerate(("nested", "uniform", "swarm"), 1):
        print(f"  a {name} step: {spread(1e3 * now[n], ' ms')}, ratio {spread(now[n] / then[n])}")


def others() -> None:
    examples = (_HERE / "notebooks" / "examples").as_posix()
    now, then = _by_turns(_OF_THE_OTHERS.replace("{examples}", examples), 3, 1)
    for name, new, old in zip(_OTHERS, now, then, strict=True):
        print(f"  {name}: {spread(new, ' s')}, ratio {spread(new / old)}")


def time_to_five_percent() -> None:
    now, then = _by_turns(_TO_FIVE_PERCENT, 1, 1).reshape(2, -1, 2)
    for (took, bar), (before, old_bar) in zip(now, then, strict=True):
        print(f"  {took:.0f} s for a bar of {bar:.1%}, against {before:.0f} s for {old_bar:.1%}")
