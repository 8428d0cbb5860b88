"""Numbers taken from runs and from tracked swimmers."""

from swimlib.measure.relaxation import Relaxation, RelaxationError, fit_relaxation, relaxation
from swimlib.measure.stroke import arms, centre_velocity, stroke, velocity

__all__ = [
    "Relaxation",
    "RelaxationError",
    "arms",
    "centre_velocity",
    "fit_relaxation",
    "relaxation",
    "stroke",
    "velocity",
]
