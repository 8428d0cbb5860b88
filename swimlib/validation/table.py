"""The whole validation, and how it stands against its goals."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from swimlib.validation import (
    beads,
    free,
    held,
    mesh,
    peers,
    reversal,
    surfaces,
    unbounded,
    vibration,
)

SHIPPED = Path(__file__).parent / "results.csv"
UNITS = "ratios, or else those of the function that made the row; a radius is in cells"

# For each case: its reference, the largest error allowed, and the radius from which that applies.
GOALS = {
    "array drag": ("Sangani and Acrivos", 0.01, 8),
    "array torque": ("Hofmann et al.", 0.02, 8),
    "two spheres, multipoles": ("Stimson and Jeffery; Brenner", 1e-6, 0),
    "two spheres, lattice": ("Stimson and Jeffery; Brenner", 0.03, 6),
    "oscillation amplitude": ("Stokes", 0.02, 6),
    "oscillation phase": ("Stokes", 0.02, 6),
    "Stokes drag": ("Stokes", 0.015, 6),
    "start from rest": ("Basset", 0.015, 6),
    "settling": ("ten Cate et al., experiment", 0.06, 10),
    "small stroke": ("exact linear response", 0.015, 6),
    "inertial theory": ("the lattice, in open fluid", 0.03, 6),
    "reversal": ("the fitted mesh, in error bars", 1, 0),
    "tilted speed": ("the same swimmer on the axis", 0.03, 3),
    "tilted bend": ("a straight line", 0.01, 3),
    "restitution": ("the chosen value", 0.01, 0),
    "momentum": ("its value before", 0.01, 0),
    "mesh, Stokes drag": ("Stokes", 0.005, 0),
    "mesh, oscillation": ("Stokes", 0.005, 0),
    "mesh, two spheres": ("Stimson and Jeffery; Brenner", 0.005, 0),
    "mesh, towed sphere": ("Clift, Grace and Weber", 0.01, 0),
    "mesh, small stroke": ("v_inertial", 0.005, 0),
    "mesh, order in space": ("twice the polynomials' order", 1, 0),
    "mesh, order in time": ("that of the differences", 0.5, 0),
    "mesh, squirmer": ("Khair and Chisholm", 0.01, 0),
    "mesh, squirmer at Re 1": ("a separate finite-element code", 0.01, 0),
    **surfaces.GOALS,
    **beads.GOALS,
    **peers.GOALS,
    **vibration.GOALS,
}
# We disagree with these, and do not know their set-up well enough to call that our failure.
DISPUTED = ("spherobot", "spherobot, cycle 8")


def compute() -> pd.DataFrame:
    """Run every case. Finished runs are stored, so a second call goes on where one stopped."""
    arrays = [(0.3, 54), (0.5, 32), (0.7, 24)]
    refined = [(0.5, side) for side in (8, 12, 16, 24, 32, 48, 64)]
    drags = [(*size, viscosity, "interpolated") for size in arrays for viscosity in (1 / 3, 0.1)]
    drags += [(*size, 1 / 3, kind) for size in refined for kind in ("interpolated", "plain")]
    rows = [
        *held.array_drag(list(dict.fromkeys(drags))),
        *held.array_torque(list(dict.fromkeys(arrays + refined))),
        *held.multipole_pairs([2.5, 3, 4, 6, 10]),
        *held.lattice_pairs([(radius, apart) for radius in (3, 4, 6) for apart in (2.5, 3, 4)]),
        *held.oscillating_sphere([3, 4, 6]),
        *unbounded.stokes_drag([3, 4, 6]),
        *unbounded.start_from_rest([3, 4, 6]),
        *free.settling_sphere([(re, radius) for re in free.SETTLING for radius in (4, 6, 10)]),
        *free.small_stroke([1 / 3, 0.5, 0.75, 1]),
        *free.inertial_speed(range(10), scale=1),
        *free.weakest_speed([0, 0.5, 1, 1.5], scale=0.5, finest=1),
        *free.tilted_swimmer([1 / 3, 0.5]),
        *free.dry_collision([0.3, 0.6, 0.9]),
        *mesh.rows(),
        *reversal.rows(),
        *surfaces.rows(),
        *beads.rows(),
        *peers.rows(),
        *vibration.rows(),
    ]
    return pd.DataFrame([asdict(row) | {"error": row.error} for row in rows])


def with_default_boundary(results: pd.DataFrame) -> pd.DataFrame:
    return results[~results["variant"].str.contains("plain")]


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """Each case's worst error with the default bounce-back, beside its goal."""
    default, rows = with_default_boundary(results), []
    for case, (reference, goal, radius) in GOALS.items():
        errors = default.loc[(default["case"] == case) & (default["radius"] >= radius), "error"]
        worst = errors[errors.abs().idxmax()]
        rows.append((case, reference, radius, len(errors), worst, goal, bool(abs(worst) <= goal)))
    columns = ["case", "reference", "from radius", "comparisons", "worst error", "goal", "met"]
    return pd.DataFrame(rows, columns=columns)


def order(results: pd.DataFrame, case: str, variant: str) -> float:
    """p of the least-squares line error ∝ R⁻ᵖ."""
    rows = results[(results["case"] == case) & (results["variant"] == variant)]
    return -float(np.polyfit(np.log(rows["radius"]), np.log(rows["error"].abs()), 1)[0])
