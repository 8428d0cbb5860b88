"""The fast solver against the NumPy one, which shares no code with it but the stencil."""

from itertools import islice

import numpy as np
import pytest

import swimlib as sw
from swimlib.lbm import reference
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings


def drawn(seed):
    """A bent chain, with one light bead, that is thrown across a periodic face."""
    random = np.random.default_rng(seed)
    places = np.array([(-2, 0, -7), (1, 1, 1), (-1, 2, 9.5)]) + random.uniform(-0.4, 0.4, (3, 3))
    beads = [
        sw.Bead(radius=radius, mass=mass, position=place, velocity=velocity, spin=spin)
        for radius, mass, place, velocity, spin in zip(
            random.uniform(1.7, 2.2, 3),
            (900, 10, 1200),
            places,
            random.normal((0, 0.03, 0.05), 0.005, (3, 3)),
            random.normal(0, 0.005, (3, 3)),
            strict=True,
        )
    ]
    law = {"stiffness": 0.3, "damping": 0.5, "force": 0.1}
    springs = [sw.Spring(beads=(n, n + 1), phase=random.uniform(0, 6), **law) for n in range(2)]
    box, fluid = sw.Box(size=(12, 13, 26), walls="periodic"), sw.Fluid(viscosity=0.08)
    body = sw.Swimmer(beads=beads, springs=springs)
    return sw.Case(swimmers=[body], box=box, fluid=fluid, period=100)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_fast_solver_follows_the_reference_to_rounding(seed):
    case = drawn(seed)
    solver = Solver(make_plan(case, Settings(scale=1, cycles=4, precision="float64", levels=1)))
    solver.compile()
    at_first = solver.lattice.solid >= 0
    while solver.step < 400:
        solver.advance()
    places, f = zip(*islice(reference.steps(case), 400), strict=True)
    wet = solver.lattice.solid < 0
    assert (at_first & wet).sum() > 50 and (~at_first & ~wet).sum() > 50
    np.testing.assert_allclose(solver.samples["position"][1:-1], places[1:-1:2], atol=1e-11, rtol=0)
    np.testing.assert_allclose(
        solver.lattice.populations[:, wet], f[-1][:, wet], atol=1e-13, rtol=0
    )
