"""What the figures' notebooks need to know of our own sweep."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.paper.cases import CYCLES, FORCES, RELAX, case

if TYPE_CHECKING:
    import pandas as pd


def as_assumed(cases: list[Case], masses: tuple[float, ...] = ()) -> bool:
    """Whether these are exactly our sweep at these masses, or all, of which the texts speak."""
    ours = [case(mass=m, force=f, walls="open") for m in masses or FORCES for f in FORCES[int(m)]]
    return cases == ours


def shipped_points(cases: list[Case]) -> pd.DataFrame:
    """What the lattice at scale 1 gave for these cases of our sweep, with a row for each."""
    from swimlib.paper import shipped

    return shipped.rows(
        [(each, {"scale": 1.0, "cycles": CYCLES, "relax": RELAX}) for each in cases]
    )


def source(scale: float, fine: str = "none", cases: Sequence[Case] = ()) -> str:
    """A figure's footnote. `scale` is the mesh's, and `fine` the origin of the lattice's points.

    It begins with whatever the `cases` have changed of ours, beyond the mass and the force.
    """
    origins = {"none": "", "compute": "computed here", "shipped": "shipped"}
    if fine not in origins:
        raise InputError(f"fine: should be 'none', 'compute' or 'shipped', not {fine!r}")
    mesh = f"Navier-Stokes on a fitted mesh at scale {scale:g}, computed here"
    method = f"Lattice Boltzmann at scale 1, {origins[fine]}; lines: " * (fine != "none") + mesh
    changes = ", ".join(dict.fromkeys(change for each in cases for change in _changes(each)))
    return f"Not the paper's case: {changes}.\n" * bool(changes) + method


def _changes(given: Case) -> list[str]:
    if given.unit_system or len(given.beads) != 3 or len(given.springs) != 2:
        return ["another swimmer"]
    mass, force = given.beads[0].mass, given.springs[0].force
    named = _parameters(given)
    usual = _parameters(case())
    changes = [f"{name} {value:.4g}" for name, value in named.items() if value != usual[name]]
    with contextlib.suppress(InputError):
        if given == case(mass=mass, force=force, walls="open", **named):
            return changes
    return [*changes, "another swimmer or box"]


def _parameters(of: Case) -> dict[str, float]:
    return {
        "viscosity": of.fluid.viscosity,
        "density": of.fluid.density,
        "stiffness": of.springs[0].stiffness,
        "period": of.period,
        "phase": of.springs[1].phase,
        "radius": of.beads[0].radius,
    }
