"""The paper's closed forms, to leading order in radius / arm and in stroke / arm."""

from __future__ import annotations

import math

import numpy as np

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.theory.chain import Stroke, three_bead_chain
from swimlib.theory.response import driven_stroke


def stroke(case: Case) -> Stroke:
    """The stroke of massless beads that each feel the drag 6πηr of a lone sphere.

    For equal beads and springs these are the paper's d₁ and d₂, with the drive on the outer beads.
    """
    chain = three_bead_chain(case)
    lone_drag = np.diag(6 * math.pi * case.fluid.dynamic_viscosity * chain.radii)
    return driven_stroke(chain, case.omega, lone_drag)


def v_stroke(case: Case, stroke: Stroke | None = None) -> float:
    """The speed G d₁ d₂ ω sin(δ₁ − δ₂) of a stroke, by default the closed-form one.

    G = (3/2) r₁r₂r₃ / (r₁ + r₂ + r₃)² · [1/l₁² + 1/l₂² − 1/(l₁ + l₂)²], which is 7r / 24l² for
    equal beads and arms.
    """
    if stroke is None:
        return v_force(case)
    if not isinstance(stroke, Stroke):
        raise InputError(
            "stroke: give Stroke(d1, d2, phase_difference) or measure.stroke(run); "
            "for arm lengths over time, use v_mass"
        )
    chain = three_bead_chain(case)
    chain.refuse_collision(chain.arms - (stroke.d1, stroke.d2))
    l1, l2 = chain.arms
    beads = 1.5 * chain.radii.prod() / chain.radii.sum() ** 2
    geometry = beads * (1 / l1**2 + 1 / l2**2 - 1 / (l1 + l2) ** 2)
    return float(geometry * stroke.d1 * stroke.d2 * case.omega * math.sin(stroke.phase_difference))


def v_force(case: Case) -> float:
    """The speed from the forces, which is `v_stroke` of the closed-form stroke.

    For equal beads and springs, with κ = k / πηω, it is
    7r [2(a² − b²)κr − ab(κ² + 12r²) sin α] / [24 l²π²η²ω (κ⁴ + 40κ²r² + 144r⁴)].
    """
    return v_stroke(case, stroke(case))


def printed_ratio(case: Case) -> float:
    """v_stroke / v_force as the paper prints it: 7(4l − 3r)(4l − 7r) / [4l (28l − 45r)]."""
    chain = three_bead_chain(case)
    radius, arm = chain.radii[0], chain.arms[0]
    if not (np.allclose(chain.radii / radius, 1) and np.allclose(chain.arms / arm, 1)):
        raise InputError("the printed ratio is defined for equal radii and equal arms only")
    x = float(radius / arm)
    return 7 * (4 - 3 * x) * (4 - 7 * x) / (4 * (28 - 45 * x))


def r_eff(case: Case) -> float:
    """The paper's Appendix A: Σrᵢ / (1 + ½ Σᵢ Σⱼ≠ᵢ rᵢ / lᵢⱼ), with lᵢⱼ between centres at rest.

    For equal beads and arms it is 6rl / (2l + 5r).
    """
    chain = three_bead_chain(case)
    (r1, r2, r3), (l1, l2) = chain.radii, chain.arms
    coupling = (r1 + r2) / l1 + (r2 + r3) / l2 + (r1 + r3) / (l1 + l2)
    return float((r1 + r2 + r3) / (1 + coupling / 2))
