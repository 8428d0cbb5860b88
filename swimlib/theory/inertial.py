"""The swimming speed with the fluid's inertia."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from swimlib.errors import DoubtWarning, InputError
from swimlib.model.case import Case
from swimlib.theory import multipoles, streaming
from swimlib.theory.chain import Chain, refuse_held_beads, straight_chain
from swimlib.theory.drive import Drive, drive_of, mean_shape
from swimlib.theory.friction import NARROW, steady_friction

_MOST_ROUNDS, _TOLERANCE = 40, 1e-5
# Within these the lattice bears the theory out; docs/theory.md has the map.
NARROWEST_GAP = 0.15  # of the smaller radius
HIGHEST_REYNOLDS = 0.3
_MOST_LEFT_OUT = 0.01


@dataclass(frozen=True)
class InertialSpeed:
    """speed = (slip + reynolds_stress) × finite_stroke, in the case's units.

    amplitudes    each bead's complex ξ, for a motion Re(ξ exp(iωt)) in linear response; of a stroke
                  with several harmonics, the first
    efficiency    Lighthill's, as `measure.efficiency` has it
    reynolds      the stroke's Reynolds number: the largest of a bead's speed × radius / ν
    smallest_gap  between beads, over the cycle
    notes         which of the theory's assumptions fail
    power         the mean power of the drives and of a vibrated tank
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
    power: float = math.nan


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
    chain = mean_shape(straight_chain(case))
    refuse_held_beads(case)
    if len(chain.radii) < 2:
        raise InputError("a swimmer needs two beads or more")
    rest, omega, line = chain.rest_positions, case.omega, np.argsort(chain.positions)
    reach = chain.radii[line[1:]] + chain.radii[line[:-1]]
    if (np.diff(rest[line]) <= reach).any():
        raise InputError("the springs' rest lengths make the beads overlap")
    drive = drive_of(case, chain)
    shape = tuple(rest), tuple(chain.radii)
    wavenumber = complex(1j * omega / case.fluid.viscosity) ** 0.5
    history = _history(*shape, wavenumber, len(drive.arms))
    linear, shifts, finite, power = _periodic_motion(case, chain, drive, history)

    # To second order, each harmonic swims as if it were alone.
    xi = _amplitudes(linear)
    orders = drive.orders
    parts = [
        n * omega * (xi[n].conj() @ _forms(*shape, wavenumber * n**0.5) @ xi[n]).real
        for n in orders
    ]
    slip, stress, stokes = np.sum(parts, axis=0).tolist()
    inertia, negligible = slip + stress - stokes, 1e-10 * omega * (linear**2).max() / np.ptp(rest)
    # A finite stroke scales the fluid's part as it scales the rest, as far as there is a rest.
    scaling = 1 + (finite - stokes) * stokes / (stokes**2 + inertia**2 + negligible**2 + 1e-300)
    speed = float(finite + scaling * inertia)
    towing = steady_friction(rest, chain.radii, case.fluid.dynamic_viscosity, "exact").sum()
    gaps = (np.diff((rest + shifts)[:, line]) - reach).min(axis=0)
    speeds = np.linalg.norm(omega * orders[:, None] * _amplitudes(shifts)[orders], axis=0)
    reynolds = (speeds * chain.radii).max() / case.fluid.viscosity
    narrowest = (gaps / np.minimum(chain.radii[line[1:]], chain.radii[line[:-1]])).min()
    return InertialSpeed(
        speed,
        slip,
        stress,
        speed / (slip + stress) if abs(slip + stress) > negligible else 1.0,
        tuple(map(complex, xi[1])),
        float(towing * speed**2 / power) if power > 0 else math.nan,
        float(reynolds),
        float(gaps.min()),
        _doubts(narrowest, reynolds, drive.left_out),
        power,
    )


def _doubts(gap: float, reynolds: float, left_out: float) -> tuple[str, ...]:
    notes = []
    if gap < NARROWEST_GAP:
        notes.append(f"the beads come within {gap:.2g} radii of each other")
    if reynolds > HIGHEST_REYNOLDS:
        notes.append(f"the stroke's Reynolds number is {reynolds:.2g}")
    if left_out > _MOST_LEFT_OUT:
        notes.append(f"the waveform is so steep that {left_out:.0%} of it is left out")
    return tuple(f"v_inertial is doubtful, as {note}; check it with steady_speed" for note in notes)


@lru_cache(maxsize=256)
def _forms(places: tuple, sizes: tuple, wavenumber: complex) -> np.ndarray:
    """The matrices A of the slip, of the Reynolds stress, and of the slip without inertia."""
    rest, radii = np.array(places), np.array(sizes)
    return np.array(
        [
            streaming.slip(rest, radii, wavenumber),
            streaming.reynolds_stress(rest, radii, wavenumber),
            streaming.slip(rest, radii, 0),
        ]
    )


@lru_cache(maxsize=64)
def _history(places: tuple, sizes: tuple, wavenumber: complex, points: int) -> np.ndarray:
    """What the fluid's inertia adds to Q / η, over (time, bead) twice."""
    rest, radii = np.array(places), np.array(sizes)
    steady = multipoles.steady(rest[None], radii)[0]
    history = np.zeros((points * len(radii),) * 2)
    for n in range(1, points // 2 + 1):
        added = multipoles.oscillating(rest, radii, wavenumber * n**0.5) - steady
        history += 2 / points * np.kron(np.exp(1j * n * _lags(points)), added).real
    return history


def _lags(points: int) -> np.ndarray:
    phases = np.arange(points) * math.tau / points
    return phases[:, None] - phases


def _periodic_motion(
    case: Case, chain: Chain, drive: Drive, history: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """The linear and the full shifts over [time, bead], and the latter's mean speed and power.

    They solve the bead equations with exact friction and the resting shape's history force, at
    even times of a cycle. Each round takes the friction from the last one's shapes.
    """
    rest, radii, count = chain.rest_positions, chain.radii, len(chain.radii)
    points = len(drive.arms)
    viscosity = case.fluid.dynamic_viscosity
    cycle = np.eye(points)
    orders = np.arange(1, points // 2 + 1)[:, None, None]
    rate = -2 * case.omega / points * (orders * np.sin(orders * _lags(points))).sum(axis=0)
    # The unknowns are the shifts, whose sum is 0, and the mean speed.
    speeds = np.column_stack([np.kron(rate, np.eye(count)), np.ones(points * count)])
    resisting = viscosity * history + np.kron(cycle, chain.on_beads(chain.damping))
    fixed = (resisting + np.kron(rate, np.diag(chain.masses))) @ speeds
    fixed[:, :-1] += np.kron(cycle, chain.on_beads(chain.stiffness))
    wave = drive.arms
    held = chain.prescribed
    load = ((wave * ~held) @ chain.incidence + drive.beads).ravel()
    # So is each prescribed arm's force, and its length is one equation more.
    lengths = np.kron(cycle, chain.incidence[held])
    given = np.pad(np.vstack([np.ones(len(load)), lengths]), ((0, 0), (0, 1 + len(lengths))))
    known = np.concatenate([load, [0], wave[:, held].ravel()])

    def solve(shapes: np.ndarray) -> tuple[np.ndarray, float, float]:
        drag = steady_friction(shapes, radii, viscosity, "exact")
        dragging = (drag @ speeds.reshape(points, count, -1)).reshape(fixed.shape)
        system = np.vstack([np.hstack([fixed + dragging, -lengths.T]), given])
        try:
            motion, forces = np.split(np.linalg.solve(system, known), [len(load) + 1])
        except np.linalg.LinAlgError:
            raise InputError("the springs do not fix one shape for the swimmer") from None
        power = (load + forces @ lengths) @ speeds @ motion / points
        return motion[:-1].reshape(points, count), float(motion[-1]), float(power)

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


def _amplitudes(shifts: np.ndarray) -> np.ndarray:
    """Over [n, bead], for the motion Re(ξ exp(inωt))."""
    return 2 * np.fft.rfft(shifts, axis=0, norm="forward")
