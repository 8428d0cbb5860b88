"""A straight swimmer, as arrays along its own line, and its stroke."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from swimlib.errors import InputError
from swimlib.model.axes import STRAIGHT
from swimlib.model.case import Case
from swimlib.model.swimmer import Spring, Swimmer


@dataclass(frozen=True, eq=False)
class Chain:
    """Beads on a line, and their springs. `incidence @ positions` gives the springs' lengths."""

    direction: np.ndarray
    positions: np.ndarray
    radii: np.ndarray
    masses: np.ndarray
    incidence: np.ndarray
    rest_lengths: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray
    drive: np.ndarray  # complex: a spring pushes with Im(drive exp(iωt))
    prescribed: np.ndarray  # where `drive` is the arm's change of length instead
    springs: tuple[Spring, ...]  # in the order of these arrays

    def on_beads(self, constants: np.ndarray) -> np.ndarray:
        """The matrix between beads that a stiffness or damping of each spring amounts to."""
        return self.incidence.T * constants @ self.incidence

    @property
    def stretch(self) -> np.ndarray:
        """How far each spring is from its rest length at the start."""
        return self.incidence @ self.positions - self.rest_lengths

    @property
    def rest_positions(self) -> np.ndarray:
        """Where the springs hold the beads without a drive."""
        weights = np.sqrt(self.stiffness) + self.prescribed * (
            1 + 1e6 * self.stiffness.sum() ** 0.5
        )
        shift = np.linalg.lstsq(weights[:, None] * self.incidence, weights * self.stretch)[0]
        return self.positions - shift

    @property
    def arms(self) -> np.ndarray:
        """The distances between successive beads at rest."""
        return np.diff(self.rest_positions)

    def refuse_waveforms(self) -> None:
        if not all(spring.sinusoidal for spring in self.springs):
            raise InputError(
                "this theory is for sine drives; v_inertial and the models take any other"
            )

    def refuse_collision(self, shortest_arms: Iterable[float], cause: str = "the stroke") -> None:
        """Raise if arms this short make successive beads overlap."""
        for bead, arm in enumerate(shortest_arms):
            reach = self.radii[bead] + self.radii[bead + 1]
            if not arm > reach:
                raise InputError(
                    f"{cause} makes bead {bead} and bead {bead + 1} overlap: their centres come "
                    f"to {arm:.4g} apart and their radii add up to {reach:.4g}"
                )


@dataclass(frozen=True)
class Stroke:
    """Arm lengths Lᵢ = lᵢ + dᵢ cos(ωt + δᵢ). `phase_difference` is δ₁ − δ₂, wrapped to (−π, π]."""

    d1: float
    d2: float
    phase_difference: float

    def __post_init__(self) -> None:
        d1, d2, phase = float(self.d1), float(self.d2), float(self.phase_difference)
        if not (0 <= d1 < math.inf and 0 <= d2 < math.inf and math.isfinite(phase)):
            raise InputError(f"a stroke needs finite numbers and no negative amplitude, not {self}")
        phase = math.remainder(phase, math.tau)
        self.__dict__.update(d1=d1, d2=d2, phase_difference=math.pi if phase == -math.pi else phase)

    @classmethod
    def from_amplitudes(cls, first: complex, second: complex) -> Stroke:
        """From the arms' complex amplitudes dᵢ exp(iδᵢ)."""
        return cls(abs(first), abs(second), cmath.phase(first) - cmath.phase(second))


def heading(swimmer: Swimmer) -> np.ndarray:
    """The unit vector from the first bead to the last at the start, or +z for a single bead."""
    if len(swimmer.beads) == 1:
        return np.array([0.0, 0.0, 1.0])
    line = np.subtract(swimmer.beads[-1].position, swimmer.beads[0].position)
    return line / np.linalg.norm(line)


def is_straight(case: Case, swimmer: Swimmer) -> bool:
    """Whether its beads start on one line, with no spring over a periodic face."""
    positions, sideways = _along_and_aside(swimmer)
    crosses = any(any(case.shift(swimmer, spring)) for spring in swimmer.springs)
    return not crosses and sideways.max() <= STRAIGHT * np.ptp(positions)


def _along_and_aside(swimmer: Swimmer) -> tuple[np.ndarray, np.ndarray]:
    offsets = np.array([bead.position for bead in swimmer.beads]) - swimmer.beads[0].position
    positions = offsets @ heading(swimmer)
    return positions, np.linalg.norm(offsets - np.outer(positions, heading(swimmer)), axis=1)


def straight_chain(case: Case) -> Chain:
    """The case's one swimmer, which must be straight. Positions count from its first bead."""
    if not isinstance(case, Case):
        raise InputError(f"expected a Case, not {type(case).__name__}; a run has it as run.case")
    if len(case.swimmers) != 1:
        raise InputError(f"the theory takes one swimmer, not {len(case.swimmers)}")
    case.refuse_added_fields()
    if case.fluid.shear_rate or any(any(bead.squirm) for bead in case.beads):
        lacking = "shear" if case.fluid.shear_rate else "squirmers"
        raise InputError(f"this theory has no {lacking}; simulate the case with model 'beads'")
    swimmer = case.swimmers[0]
    positions, sideways = _along_and_aside(swimmer)
    refuse_periodic_springs(case)
    if sideways.max() > STRAIGHT * np.ptp(positions):
        raise InputError(
            f"the theory needs collinear beads, but bead {sideways.argmax()} "
            f"is {sideways.max():.4g} off the line from the first bead to the last"
        )
    springs = sorted(swimmer.springs, key=lambda spring: sorted(spring.beads))
    incidence = np.zeros((len(springs), len(positions)))
    for row, spring in zip(incidence, springs, strict=True):
        row[sorted(spring.beads, key=lambda bead: positions[bead])] = -1, 1
    return Chain(
        direction=heading(swimmer),
        positions=positions,
        radii=np.array([bead.radius for bead in swimmer.beads]),
        masses=np.array([bead.mass for bead in swimmer.beads]),
        incidence=incidence,
        rest_lengths=np.array([swimmer.rest_length(spring) for spring in springs]),
        stiffness=np.array([spring.stiffness for spring in springs]),
        damping=np.array([spring.damping * (not spring.prescribed) for spring in springs]),
        drive=np.array([(s.force or s.amplitude or 0) * np.exp(1j * s.phase) for s in springs]),
        prescribed=np.array([spring.prescribed for spring in springs], bool),
        springs=tuple(springs),
    )


def three_bead_chain(case: Case) -> Chain:
    """The case's one swimmer, which must be three free beads in a row with two arms."""
    chain = straight_chain(case)
    if any(case.fluid.vibration):
        raise InputError("this theory has no vibration; v_inertial and the models have")
    if len(chain.radii) != 3:
        raise InputError(f"this theory is for three beads, not {len(chain.radii)}")
    if not np.array_equal(chain.incidence, [[-1, 1, 0], [0, -1, 1]]):
        raise InputError(
            "this theory needs bead 1 between beads 0 and 2, with one spring to each and no other"
        )
    refuse_held_beads(case)
    chain.refuse_collision(chain.arms, "the springs' rest length")
    return chain


def refuse_periodic_springs(case: Case) -> None:
    if any(any(case.shift(body, spring)) for body in case.swimmers for spring in body.springs):
        raise InputError("a spring crosses a periodic face, which only the model 'lbm' knows of")


def refuse_held_beads(case: Case) -> None:
    for name, bead in zip(case.bead_names, case.beads, strict=True):
        if not bead.free:
            raise InputError(
                f"{name} is fixed or prescribed; the theory and the bead equations need free beads"
            )
