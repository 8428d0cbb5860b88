"""The sinusoidal motion of two arms."""

import cmath
import math
from dataclasses import dataclass

from swimlib.errors import InputError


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
    def from_amplitudes(cls, first: complex, second: complex) -> "Stroke":
        """From the arms' complex amplitudes dᵢ exp(iδᵢ)."""
        return cls(abs(first), abs(second), cmath.phase(first) - cmath.phase(second))
