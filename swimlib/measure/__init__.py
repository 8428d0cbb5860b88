"""Numbers taken from runs and from tracked swimmers."""

from swimlib.measure.relaxation import Relaxation, fit_relaxation, relaxation
from swimlib.measure.stroke import arms, centre_velocity, stroke, velocity

__all__ = [
    "Relaxation",
    "arms",
    "centre_velocity",
    "fit_relaxation",
    "relaxation",
    "stroke",
    "velocity",
]
