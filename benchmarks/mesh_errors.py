"""How far the axisymmetric model's default resolution is from scale 1.5."""

import warnings

import numpy as np

import swimlib as sw
from swimlib.paper import shipped
from swimlib.paper.measurements import measured
from swimlib.paper.reproduce import notebook_folder

FINE = 1.5


def main() -> None:
    tasks = shipped.sweep_tasks()
    usual, fine = (measured(shipped.on_mesh(tasks, scale)) for scale in (0.5, FINE))
    lattice = shipped.rows(tasks)
    for name, table in (("the default mesh", usual), ("the lattice at scale 1", lattice)):
        errors = (100 * abs(table / fine - 1))[["velocity", "d1", "d2", "r_eff"]]
        print(f"  {name}, over the paper's sweep, in per cent:")
        print(errors.agg(["median", "max"]).round(2).to_string())
        print(f"  r_eff differs by at most {abs(table.r_eff - fine.r_eff).max():.2g}")

    file = notebook_folder() / "examples" / "prescribed_dumbbell.toml"
    cases = [sw.load_case(file, viscosity=nu) for nu in (0.15, 0.05, 0.015, 0.005, 0.0015, 0.0004)]
    print("  the dumbbell after 12 cycles: Reynolds number, speed, error over the greatest speed")
    reynolds, usual, fine = _speeds(cases, 12)
    for row in zip(reynolds, fine, (usual - fine) / abs(fine).max(), strict=True):
        print("  {:7.3g} {:11.4g} {:+8.2%}".format(*row))

    (body,) = cases[0].swimmers
    near = body.replace(beads=[body.beads[0], body.beads[1].replace(position=(0, 0, 18.5))])
    print("  with a gap that closes to 0.1 radii: Reynolds number, speed, error")
    found = _speeds([each.replace(swimmers=[near]) for each in cases[::2]], 6)
    for reynolds, usual, fine in zip(*found, strict=True):
        print(f"  {reynolds:7.3g} {fine:11.4g} {usual / fine - 1:+8.2%}")


def _speeds(cases: list[sw.Case], cycles: int) -> tuple[list[float], np.ndarray, np.ndarray]:
    with warnings.catch_warnings(action="ignore"):  # the same cycles are compared, settled or not
        runs = [sw.sweep(cases, model="axisymmetric", cycles=cycles, scale=s) for s in (0.5, FINE)]
    usual, fine = (np.array([sw.measure.velocity(run) for run in some]) for some in runs)
    return [run.data.attrs["reynolds"] for run in runs[1]], usual, fine
