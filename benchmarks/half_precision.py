"""Whether the weakest swimmer would survive populations stored in 16 bits.

The populations are rounded after every second step only, which flatters 16 bits.
"""

import numpy as np

import swimlib as sw
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings
from swimlib.runs.from_lattice import run_of

_GAIN = 2**15  # lifts the small populations clear of float16's subnormal numbers


def _numbers(run: sw.Run) -> np.ndarray:
    stroke = sw.measure.stroke(run)
    return np.array([sw.measure.velocity(run), stroke.d1, sw.measure.relaxation(run).r_eff])


def main() -> None:
    case, settings = sw.paper.case(force=0.056), {"cycles": 4, "relax": 1.5}
    solver = Solver(make_plan(case, Settings(**settings)))
    f = solver.lattice.populations
    while solver.step < solver.plan.steps:
        solver._run_to(solver.step + 2)
        f[...] = (f * _GAIN).astype(np.float16).astype(np.float32) / _GAIN
    solver.advance()
    full = sw.simulate(case, cache=False, progress=False, **settings)
    change = _numbers(run_of(case, solver)) / _numbers(full) - 1
    print("  speed {:+.2%}, d1 {:+.2%}, r_eff {:+.2%}".format(*change))
