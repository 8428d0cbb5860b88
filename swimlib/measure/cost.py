"""What swimming costs."""

import math

import numpy as np

from swimlib.errors import InputError
from swimlib.measure.swimming import arms, last_driven, velocity
from swimlib.runs.run import Run
from swimlib.theory.friction import Friction, r_eff_rigid


def power(run: Run, swimmer: int = 0) -> float:
    """The drives' mean power Σ ⟨F dL/dt⟩ = −Σ ⟨L dF/dt⟩ over the last driven cycle."""
    lengths = arms(run, swimmer)[last_driven(run, 1, "the power")]
    springs, omega = run.case.swimmers[swimmer].springs, run.case.omega
    phases = omega * lengths["time"].values[:, None] + [spring.phase for spring in springs]
    force_rates = omega * np.cos(phases) * [spring.force for spring in springs]
    return float(-(lengths.values * force_rates).sum(axis=1).mean())


def efficiency(run: Run) -> float:
    """Lighthill's: the power that tows the rigid swimmer at its speed, over the power it uses."""
    friction: Friction = run.settings.friction if run.settings.model == "beads" else "exact"
    drag = 6 * math.pi * run.case.fluid.dynamic_viscosity * r_eff_rigid(run.case, friction)
    if not (used := power(run)) > 0:
        raise InputError("the efficiency needs a drive that does work")
    return drag * velocity(run) ** 2 / used
