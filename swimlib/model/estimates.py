"""How fast a case's beads may be expected to move, before any run."""

import math

import numpy as np

from swimlib.model.case import Case
from swimlib.model.swimmer import Spring


def expected_speed(case: Case) -> float:
    """The largest of the given speeds, and of those at which drag balances a bead's load."""
    fluid = case.fluid
    drive = max((s.force for swimmer in case.swimmers for s in swimmer.springs), default=0.0)
    pumping = math.hypot(*fluid.force) * math.prod(case.box_size) / len(case.beads)
    speeds = [_opening_speed(spring, case.omega) for spring in case.springs]
    speeds.append(abs(fluid.shear_rate) * case.box_size[2] / 2)
    for bead, buoyant in zip(case.beads, case.buoyant_masses, strict=True):
        speeds.append(abs(bead.squirm[0]) + abs(bead.squirm[1]))
        weight = abs(buoyant) * math.hypot(*case.gravity)
        load = bead.free * (drive + weight) + pumping
        speed = stokes = load / (6 * math.pi * fluid.dynamic_viscosity * bead.radius)
        for _ in range(20):  # Schiller and Naumann's drag
            speed = stokes / (1 + 0.15 * (2 * bead.radius * speed / fluid.viscosity) ** 0.687)
        inertia = bead.mass + fluid.density * bead.volume / 2
        impedance = math.hypot(
            case.omega * inertia, 6 * math.pi * fluid.dynamic_viscosity * bead.radius
        )
        speed += bead.free * abs(buoyant) * math.hypot(*case.shaking) / impedance
        turning = bead.radius * math.hypot(*bead.spin) + case.omega * math.hypot(*bead.oscillation)
        speeds.append(max(speed, math.hypot(*bead.velocity) + turning))
    return max(speeds)


def _opening_speed(spring: Spring, omega: float) -> float:
    values = np.array(spring.profile)
    steepest = abs(values - np.roll(values, 1)).max() * len(values) / math.tau
    return (spring.amplitude or 0) * omega * float(steepest)
