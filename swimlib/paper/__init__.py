"""The cases, figures and claims of Pande et al., "Microswimming with inertia"."""

from swimlib.paper.cases import FORCES, MASSES, case
from swimlib.paper.parameters import check_parameters

__all__ = ["FORCES", "MASSES", "case", "check_parameters"]
