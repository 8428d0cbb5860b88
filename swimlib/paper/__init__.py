"""The cases, figures and claims of Pande et al., "Microswimming with inertia"."""

from swimlib.paper.cases import FORCES, MASSES, case
from swimlib.paper.parameters import check_parameters
from swimlib.paper.points import as_assumed, shipped_points, source

__all__ = ["FORCES", "MASSES", "as_assumed", "case", "check_parameters", "shipped_points", "source"]
