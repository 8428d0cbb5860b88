"""A steady speed, and the account that goes with it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.units import RATE, SPEED

_CAUSES = {
    "settling": "the approach to the steady state",
    "resolution": "the resolution",
    "grain": "the place within a cell",
}
_SLOWEST = 1e-3  # of the speed that the drive could give: beside this, zero is judged
_ASIDE = 1e-3  # of the speed: a smaller part across the course is not worth a word
OUT_OF_TIME = "The time budget was spent first."


@dataclass(frozen=True)
class SteadySpeed:
    """value ± error, in the case's units, along the swimmer's course as for `measure.velocity`.

    vector         the whole velocity's x, y and z; `error` bounds the length of its error
    parts          of the error, by cause; they add up as squares
    converged      whether there is a steady state, and the tolerance was met
    account        what was run, and what makes up the error
    notes          what is doubtful beyond that error, as in `Run.notes`
    friction       that of the bead equations, or None for another model
    run            the steady motion, for the measures and pictures; the lattice has none
    own_velocity   the velocity on axes that began as x, y and z, and have turned with the swimmer
    turning        the angular velocity about those axes, with its `turning_error`
    unfinished     whether the budget ended the search, so that a larger one would go further
    """

    value: float
    error: float
    vector: tuple[float, ...]
    model: str
    parts: dict[str, float]
    converged: bool
    account: str
    notes: tuple[str, ...] = ()
    friction: str | None = None
    run: Run | None = field(default=None, compare=False, repr=False)
    own_velocity: tuple[float, ...] = ()
    turning: tuple[float, ...] = (0.0, 0.0, 0.0)
    turning_error: float = 0.0
    unfinished: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "own_velocity", self.own_velocity or self.vector)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a caller should be warned of."""
        return self.notes if self.converged else (self.account,)

    def __str__(self) -> str:
        return self.account


def slowest(fastest: float, radius: float, omega: float | None) -> float:
    """The least speed that counts, for beads that reach `fastest` and oscillate at `omega`.

    A stroke of amplitude ε swims at the order of ε²ω / R, which may be far below its own speed.
    """
    second_order = min(fastest / (omega * radius), 1) if omega else 1
    return _SLOWEST * fastest * second_order


def judged(found: SteadySpeed, tolerance: float, least: float) -> tuple[SteadySpeed, str]:
    """With `converged` set, and the reason for it. Zero has no relative error, but `least` has."""
    size = math.hypot(*found.vector)
    if found.error < tolerance * size:
        return replace(found, converged=True), "That meets the tolerance."
    if size + found.error <= tolerance * least:
        zero = replace(found, converged=True, error=max(found.error, size))
        return zero, "The speed is zero within that error."
    return found, ""


def without_steady_state(found: SteadySpeed) -> SteadySpeed:
    """The speed of the moment stays, but nothing bounds how far it is from a later one."""
    return replace(
        found, converged=False, error=math.inf, parts=found.parts | {"settling": math.inf}
    )


def told(found: SteadySpeed, case: Case, ran: str, remarks: Iterable[str]) -> SteadySpeed:
    """With its account. `ran` says what was computed."""
    unit = SPEED.suffix(case.unit_system)
    if found.error == math.inf:
        lines = [f"The speed is {found.value:.4g}{unit} so far, with no error bar, from {ran}."]
    else:
        shares = (f"{part:.2g} from {_CAUSES[cause]}" for cause, part in found.parts.items())
        lines = [
            f"The steady speed is {found.value:.4g} ± {found.error:.2g}{unit}, from {ran}.",
            f"The error is the root sum of squares of {', '.join(shares)}.",
        ]
    if math.hypot(*found.vector) > math.hypot(found.value, _ASIDE * found.value, found.error):
        lines.append(f"The whole velocity is {_listed(found.vector)}{unit}.")
    if math.hypot(*found.turning) > found.turning_error:
        lines.append(
            f"The swimmer turns at {_listed(found.turning)} ± {found.turning_error:.2g}"
            f"{RATE.suffix(case.unit_system)}, and in its own frame moves at "
            f"{_listed(found.own_velocity)}{unit}."
        )
    notes = [f"Note that {note}." for note in found.notes]
    return replace(found, account=" ".join([*lines, *filter(None, remarks), *notes]))


def plain(vector: np.ndarray) -> tuple[float, ...]:
    """Without NumPy's types, and without −0."""
    return tuple((vector + 0.0).tolist())


def _listed(vector: tuple[float, ...]) -> str:
    return f"({', '.join(f'{part:.3g}' for part in vector)})"


def open_fluid(case: Case) -> str:
    """A remark for a model that has no walls."""
    if set(case.box.walls) == {"open"}:
        return ""
    return "The fluid is taken as open, and the error leaves out the walls."
