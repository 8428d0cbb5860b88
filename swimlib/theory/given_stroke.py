"""The speed of a swimmer whose arms move in a given way, with the beads' mass."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.theory import closed_forms
from swimlib.theory.chain import Chain, Stroke, three_bead_chain
from swimlib.theory.friction import Friction, steady_friction

POINTS = 255  # over a cycle; odd, so that every harmonic has its conjugate
HARMONICS = np.fft.fftfreq(POINTS, 1 / POINTS)


def v_mass(
    case: Case, stroke: Stroke | ArrayLike | None = None, friction: Friction = "oseen"
) -> float:
    """The mean speed of the periodic solution of Σᵢ mᵢ dvᵢ/dt + Σᵢⱼ Qᵢⱼ(t) vⱼ = 0.

    `stroke` is a Stroke, by default the closed-form one, or the two arms' lengths at even times
    over one period, in an array of shape (samples, 2) that does not repeat its first sample.
    """
    chain = three_bead_chain(case)
    if stroke is None:
        stroke = closed_forms.stroke(case)
    arms = _sinusoidal(chain, stroke) if isinstance(stroke, Stroke) else _resampled(chain, stroke)
    return _mean_speed(case, chain.radii, chain.masses, arms, friction)


def small_stroke_ratio(case: Case, friction: Friction = "oseen") -> float:
    """The speed of a vanishingly small stroke of massless beads, over `v_stroke`.

    It depends on the shape alone, and tends to 1 as the beads move apart.
    """
    chain = three_bead_chain(case)
    # The ratio is even in the amplitude, so this is the limit to about 1e-8.
    amplitude = 1e-4 * (chain.arms - chain.radii[:-1] - chain.radii[1:]).min()
    small = Stroke(amplitude, amplitude, math.pi / 2)
    speed = _mean_speed(case, chain.radii, np.zeros(3), _sinusoidal(chain, small), friction)
    return speed / closed_forms.v_stroke(case, small)


def _mean_speed(
    case: Case, radii: np.ndarray, masses: np.ndarray, arms: np.ndarray, friction: Friction
) -> float:
    """Solve M du/dt + ζ(t) u = thrust(t) for the centre's velocity u, harmonic by harmonic.

    Unlike an integrating factor, this neither overflows nor divides by the mass M.
    """
    positions = np.cumsum(np.pad(arms, ((0, 0), (1, 0))), axis=1)
    drag = steady_friction(positions, radii, case.fluid.dynamic_viscosity, friction).sum(axis=1)
    positions -= np.average(positions, axis=1, weights=masses if masses.any() else None)[:, None]
    derivative = 1j * case.omega * HARMONICS
    shape_change = np.fft.fft(positions - positions[0], axis=0) * derivative[:, None]
    thrust = -(drag * np.fft.ifft(shape_change, axis=0).real).sum(axis=1)

    # A product with ζ(t) is a convolution of harmonics.
    index = np.arange(POINTS)
    resistance = np.fft.fft(drag.sum(axis=1), norm="forward")[index[:, None] - index]
    inertia = np.diag(masses.sum() * derivative)
    return float(np.linalg.solve(inertia + resistance, np.fft.fft(thrust, norm="forward"))[0].real)


def _sinusoidal(chain: Chain, stroke: Stroke) -> np.ndarray:
    amplitudes = np.array([stroke.d1, stroke.d2])
    chain.refuse_collision(chain.arms - amplitudes)
    phases = np.linspace(0, math.tau, POINTS, endpoint=False)[:, None]
    return chain.arms + amplitudes * np.cos(phases + np.array([stroke.phase_difference, 0]))


def _resampled(chain: Chain, samples: ArrayLike) -> np.ndarray:
    given = np.asarray(samples)
    shaped = given.ndim == 2 and given.shape[1] == 2 and len(given) >= 3
    if not (shaped and given.dtype.kind in "fiu" and np.isfinite(given).all()):
        raise InputError(
            "stroke: give a Stroke, or finite arm lengths of shape (samples, 2) with at least "
            "3 samples over one period"
        )
    # An even count cannot tell the phase of its highest harmonic, so that one is left out.
    spectrum = np.fft.rfft(given.astype(float), axis=0, norm="forward")[: (len(given) + 1) // 2]
    arms = np.fft.irfft(spectrum, POINTS, axis=0, norm="forward")
    chain.refuse_collision(np.minimum(arms.min(axis=0), given.min(axis=0)))
    return arms
