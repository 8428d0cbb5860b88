"""The small stroke with which a swimmer answers its drive."""

from __future__ import annotations

import numpy as np

from swimlib.model.case import Case
from swimlib.theory.chain import Chain, Stroke, three_bead_chain
from swimlib.theory.friction import Friction, friction_matrix


def linear_response(case: Case, friction: Friction = "exact", fluid_inertia: bool = True) -> Stroke:
    """The stroke in the limit of weak forces, with bead mass and the friction of the shape at rest.

    With `fluid_inertia`, which needs the exact friction, the fluid obeys the unsteady Stokes
    equation at the drive's frequency.
    """
    chain = three_bead_chain(case)
    drag = friction_matrix(
        chain.rest_positions,
        chain.radii,
        case.fluid.dynamic_viscosity,
        friction,
        omega=case.omega if fluid_inertia else 0.0,
        density=case.fluid.density,
    )
    return driven_stroke(chain, case.omega, drag + 1j * case.omega * np.diag(chain.masses))


def driven_stroke(chain: Chain, omega: float, impedance: np.ndarray) -> Stroke:
    """The stroke of beads that need the forces `impedance @ v` to move at v exp(iωt).

    With B the incidence, the arms' amplitudes d solve [iω (B Z⁻¹ Bᵀ)⁻¹ + k + iωc] d = drive.
    A prescribed arm has its own.
    """
    chain.refuse_waveforms()
    arm_mobility = chain.incidence @ np.linalg.solve(impedance, chain.incidence.T)
    springs = np.diag(chain.stiffness + 1j * omega * chain.damping)
    balance = 1j * omega * np.linalg.inv(arm_mobility) + springs
    given = np.where(chain.prescribed[:, None], np.eye(len(springs)), balance)
    amplitudes = np.linalg.solve(given, chain.drive)
    chain.refuse_collision(chain.arms - np.abs(amplitudes), "the stroke of this drive")
    return Stroke.from_amplitudes(*amplitudes)
