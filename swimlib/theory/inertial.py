"""The swimming speed with the fluid's inertia."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swimlib.errors import DoubtWarning, InputError
from swimlib.model.case import Case
from swimlib.theory import multipoles, streaming
from swimlib.theory.chain import Chain, refuse_held_beads, straight_chain
from swimlib.theory.friction import NARROW, steady_friction

_HARMONICS = 7
_POINTS = 2 * _HARMONICS + 1
_PHASES = np.arange(_POINTS) * math.tau / _POINTS
_LAGS = _PHASES[:, None] - _PHASES
_MOST_ROUNDS, _TOLERANCE = 40, 1e-5
# Within these the lattice bears the theory out; docs/theory.md has the map.
NARROWEST_GAP = 0.15  # of the smaller radius
HIGHEST_REYNOLDS = 0.3


@dataclass(frozen=True)
class InertialSpeed:
    """speed = (slip + reynolds_stress) × finite_stroke, in the case's units.

    amplitudes    each bead's complex ξ, for a motion Re(ξ exp(iωt)) in linear response
    efficiency    Lighthill's, as `measure.efficiency` has it
    reynolds      the stroke's Reynolds number: the largest of a bead's speed × radius / ν
    smallest_gap  between beads, over the cycle
    notes         which of the theory's assumptions fail
    """

    speed: float
    slip: float
    reynolds_stress: float
    finite_stroke: float
    amplitudes: tuple[complex, ...]
    efficiency: float
    reynolds: float
    smallest_gap: float
    notes: tuple[str, ...]


def v_inertial(case: Case) -> float:
    """The mean speed of a straight chain, with exact friction and the fluid's inertia.

    Where the theory's assumptions fail, it raises a DoubtWarning. `inertial_speed` has its parts.
    """
    found = inertial_speed(case)
    for note in found.notes:
        warnings.warn(note, DoubtWarning, stacklevel=2)
    return found.speed


def inertial_speed(case: Case) -> InertialSpeed:
    """The speed to second order in the stroke, times the factor of a finite stroke."""
    chain = straight_chain(case)
    refuse_held_beads(case)
    chain.refuse_waveforms()
    if len(chain.radii) < 2:
        raise InputError("a swimmer needs two beads or more")
    rest, omega, line = chain.rest_positions, case.omega, np.argsort(chain.positions)
    reach = chain.radii[line[1:]] + chain.radii[line[:-1]]
    if (np.diff(rest[line]) <= reach).any():
        raise InputError("the springs' rest lengths make the beads overlap")
    wavenumber = complex(1j * omega / case.fluid.viscosity) ** 0.5
    geometry = _geometry(tuple(rest), tuple(chain.radii), wavenumber)
    linear, shifts, finite, power = _periodic_motion(case, chain, geometry.history)

    xi = _first_harmonic(linear)
    forms = (geometry.slip, geometry.reynolds_stress, geometry.stokes_slip)
    slip, stress, stokes = (float(omega * (xi.conj() @ form @ xi).real) for form in forms)
    inertia, negligible = slip + stress - stokes, 1e-10 * omega * (linear**2).max() / np.ptp(rest)
    # A finite stroke scales the fluid's part as it scales the rest, as far as there is a rest.
    scaling = 1 + (finite - stokes) * stokes / (stokes**2 + inertia**2 + negligible**2 + 1e-300)
    speed = float(finite + scaling * inertia)
    towing = steady_friction(rest, chain.radii, case.fluid.dynamic_viscosity, "exact").sum()
    gaps = (np.diff((rest + shifts)[:, line]) - reach).min(axis=0)
    reynolds = (omega * abs(_first_harmonic(shifts)) * chain.radii).max() / case.fluid.viscosity
    narrowest = (gaps / np.minimum(chain.radii[line[1:]], chain.radii[line[:-1]])).min()
    return InertialSpeed(
        speed,
        slip,
        stress,
        speed / (slip + stress) if abs(slip + stress) > negligible else 1.0,
        tuple(map(complex, xi)),
        float(towing * speed**2 / power) if power > 0 else math.nan,
        float(reynolds),
        float(gaps.min()),
        _doubts(narrowest, reynolds),
    )


def _doubts(gap: float, reynolds: float) -> tuple[str, ...]:
    notes = []
    if gap < NARROWEST_GAP:
        notes.append(f"the beads come within {gap:.2g} radii of each other")
    if reynolds > HIGHEST_REYNOLDS:
        notes.append(f"the stroke's Reynolds number is {reynolds:.2g}")
    return tuple(f"v_inertial is doubtful, as {note}; check it on the lattice" for note in notes)


class _Geometry(NamedTuple):
    """All that no force, mass, spring or phase changes."""

    slip: np.ndarray
    stokes_slip: np.ndarray
    reynolds_stress: np.ndarray
    history: np.ndarray  # what the fluid's inertia adds to Q / η, over (time, bead) twice


@lru_cache(maxsize=64)
def _geometry(places: tuple, sizes: tuple, wavenumber: complex) -> _Geometry:
    rest, radii = np.array(places), np.array(sizes)
    steady = multipoles.steady(rest[None], radii)[0]
    history = np.zeros((_POINTS * len(radii),) * 2)
    for n in range(1, _HARMONICS + 1):
        added = multipoles.oscillating(rest, radii, wavenumber * n**0.5) - steady
        history += 2 / _POINTS * np.kron(np.exp(1j * n * _LAGS), added).real
    return _Geometry(
        streaming.slip(rest, radii, wavenumber),
        streaming.slip(rest, radii, 0),
        streaming.reynolds_stress(rest, radii, wavenumber),
        history,
    )


def _periodic_motion(
    case: Case, chain: Chain, history: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """The linear and the full shifts over [time, bead], and the latter's mean speed and power.

    They solve the bead equations with exact friction and the resting shape's history force, at
    even times of a cycle. Each round takes the friction from the last one's shapes.
    """
    rest, radii, count = chain.rest_positions, chain.radii, len(chain.radii)
    viscosity, cycle = case.fluid.dynamic_viscosity, np.eye(_POINTS)
    orders = np.arange(1, _HARMONICS + 1)[:, None, None]
    rate = -2 * case.omega / _POINTS * (orders * np.sin(orders * _LAGS)).sum(axis=0)
    # The unknowns are the shifts, whose sum is 0, and the mean speed.
    speeds = np.column_stack([np.kron(rate, np.eye(count)), np.ones(_POINTS * count)])
    resisting = viscosity * history + np.kron(cycle, chain.on_beads(chain.damping))
    fixed = (resisting + np.kron(rate, np.diag(chain.masses))) @ speeds
    fixed[:, :-1] += np.kron(cycle, chain.on_beads(chain.stiffness))
    wave, held = np.outer(np.exp(1j * _PHASES), chain.drive).imag, chain.prescribed
    drive = ((wave * ~held) @ chain.incidence).ravel()
    # So is each prescribed arm's force, and its length is one equation more.
    lengths = np.kron(cycle, chain.incidence[held])
    given = np.pad(np.vstack([np.ones(len(drive)), lengths]), ((0, 0), (0, 1 + len(lengths))))
    known = np.concatenate([drive, [0], wave[:, held].ravel()])

    def solve(shapes: np.ndarray) -> tuple[np.ndarray, float, float]:
        drag = steady_friction(shapes, radii, viscosity, "exact")
        dragging = (drag @ speeds.reshape(_POINTS, count, -1)).reshape(fixed.shape)
        system = np.vstack([np.hstack([fixed + dragging, -lengths.T]), given])
        try:
            motion, forces = np.split(np.linalg.solve(system, known), [len(drive) + 1])
        except np.linalg.LinAlgError:
            raise InputError("the springs do not fix one shape for the swimmer") from None
        power = (drive + forces @ lengths) @ speeds @ motion / _POINTS
        return motion[:-1].reshape(_POINTS, count), float(motion[-1]), float(power)

    linear = solve(rest[None])[0]
    guess = linear
    results: list[np.ndarray] = []
    misses: list[np.ndarray] = []
    for _ in range(_MOST_ROUNDS):
        guess = _kept_apart(chain, rest, guess)
        shifts, speed, power = solve(rest + guess)
        if abs(shifts - guess).max() <= _TOLERANCE * abs(shifts).max():
            return linear, shifts, speed, power
        # Anderson's mixing: the blend of the rounds so far that would miss least.
        results, misses = [*results[-5:], shifts], [*misses[-5:], (shifts - guess).ravel()]
        blend = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1])[0]
        guess = shifts - np.tensordot(blend, np.diff(results, axis=0), 1)
    raise InputError("the stroke of this drive makes the beads all but touch; use model 'lbm'")


def _kept_apart(chain: Chain, rest: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """The shifts, made smaller if they would close a gap."""
    line = np.argsort(rest)
    first, second = chain.radii[line[:-1]], chain.radii[line[1:]]
    room = np.diff(rest[line]) - first - second
    room -= np.minimum(room / 2, NARROW * np.minimum(first, second))
    return shifts / max(1, (-np.diff(shifts[:, line]) / room).max())


def _first_harmonic(shifts: np.ndarray) -> np.ndarray:
    return 2 / _POINTS * np.exp(-1j * _PHASES) @ shifts
