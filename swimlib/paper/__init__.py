"""The cases, figures and claims of Pande et al., "Microswimming with inertia"."""

from swimlib.paper.cases import FORCES, MASSES, case

__all__ = ["FORCES", "MASSES", "case"]
