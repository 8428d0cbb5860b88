"""This checkout's lattice against another commit's, which AGAINST names: compiling and steps."""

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
_ROUNDS, _COLD = 6, 2


def main() -> None:
    other, here = os.environ.get("AGAINST", "f868649"), Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", other, "swimlib"], cwd=here)
        subprocess.run(["tar", "x"], input=files, cwd=folder, check=True)

        def measured(tree: Path | str, turn: int) -> list[str]:
            more = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": f"{folder}/{min(turn, _COLD - 1)}"}
            line = [sys.executable, "-c", _MEASURE]
            return subprocess.check_output(line, cwd=tree, env=os.environ | more, text=True).split()

        found = [[measured(tree, turn) for tree in (here, folder)] for turn in range(_ROUNDS)]
    now, then = np.array(found, float).transpose(1, 2, 0)
    print(f"  compiling: {spread(now[0, :_COLD], ' s')} against {spread(then[0, :_COLD], ' s')}")
    for n, name in enumerate(("nested", "uniform", "swarm"), 1):
        print(f"  a {name} step: {spread(1e3 * now[n], ' ms')}, ratio {spread(now[n] / then[n])}")
