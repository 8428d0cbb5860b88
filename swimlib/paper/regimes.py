"""The borders of the intermediate regime."""

import math

import numpy as np
import pandas as pd

from swimlib import theory
from swimlib.paper.cases import case

TOLERANCE = 0.25


def crossing(rows: pd.DataFrame, level: float) -> float:
    """The force at which one mass's r_eff first rises through `level`; NaN if it never does."""
    force, radius = rows["force"].to_numpy(), rows["r_eff"].to_numpy()
    rising = np.flatnonzero((radius[:-1] < level) & (level <= radius[1:]))
    if len(rising) == 0:
        return math.nan
    pair = slice(rising[0], rising[0] + 2)
    return float(np.interp(level, radius[pair], force[pair]))


def borders(rows: pd.DataFrame) -> tuple[float, float]:
    """The forces between which the fitted r_eff is within 25 % of Appendix A's."""
    expected = rows["r_eff_theory"].iloc[0] if "r_eff_theory" in rows else theory.r_eff(case())
    first, levels = rows["r_eff"].iloc[0], expected * np.array([1 - TOLERANCE, 1 + TOLERANCE])
    low, high = (0.0 if first >= level else crossing(rows, level) for level in levels)
    return low, high
