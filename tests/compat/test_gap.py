from types import SimpleNamespace

import pandas as pd
from pytest import approx

from swimlib import simulate
from swimlib.paper import case, gap


def bead_run(**changes):
    return simulate(case(**changes), model="beads", friction="exact", progress=False)


def test_each_step_of_the_ladder_vanishes_with_its_cause():
    weak, light = gap.ladder(bead_run(force=0.003)), gap.ladder(bead_run(mass=0))
    assert weak["finite stroke"] == approx(weak["near-field friction"], abs=1e-4)
    assert weak["bead inertia"] != approx(weak["finite stroke"], abs=1e-3)
    assert light["bead inertia"] == approx(light["finite stroke"], abs=1e-9)
    assert light["finite stroke"] != approx(light["near-field friction"], abs=1e-3)


def test_a_fluid_without_inertia_or_walls_leaves_no_excess():
    assert gap.excess(bead_run(force=0.42)) == approx(0, abs=1e-4)


def test_the_split_recovers_planted_effects(monkeypatch):
    def planted(task):
        swimmer, settings = task
        excess = 0.1 * swimmer.fluid.density + 0.03 * (settings["scale"] == 1) + 0.004
        steps = {"near-field friction": 0.9, "finite stroke": 1.5, "bead inertia": 1.2}
        return pd.Series(steps | {"simulation": 1.2 * (1 + excess)})

    monkeypatch.setattr(gap, "ladder", planted)
    monkeypatch.setattr(
        gap, "sweep", lambda cases, **how: [(c, how) for c in cases] if how else cases
    )
    runs = [[gap.shipped.task(scale=scale)] for scale in (1, 0.5)]
    split = gap.split(SimpleNamespace(runs=lambda points: runs))
    assert list(split.share) == approx([-10, 60, -30, 12, 3.6, 0.48, 36.08])
