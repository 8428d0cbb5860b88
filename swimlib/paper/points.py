"""What the figures' notebooks need to know of our own sweep."""

from __future__ import annotations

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


def source(scale: float, fine: str = "none") -> str:
    """A figure's footnote. `scale` is the mesh's, and `fine` the origin of the lattice's points."""
    origins = {"none": "", "compute": "computed here", "shipped": "shipped"}
    if fine not in origins:
        raise InputError(f"fine: should be 'none', 'compute' or 'shipped', not {fine!r}")
    mesh = f"Navier-Stokes on a fitted mesh at scale {scale:g}, computed here"
    return f"Lattice Boltzmann at scale 1, {origins[fine]}; lines: " * (fine != "none") + mesh
