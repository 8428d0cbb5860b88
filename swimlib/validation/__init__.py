"""Comparisons with exact solutions and experiments."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One comparison. `radius` is in cells (0 without a lattice).

    `error` is value / reference − 1, or value − reference for an `absolute` comparison. Where
    the two have error bars, that difference is in units of their combined bar.
    """

    case: str
    variant: str
    radius: float
    value: float
    reference: float
    absolute: bool = False
    bar: float = 0.0
    reference_bar: float = 0.0

    @property
    def error(self) -> float:
        if not self.absolute:
            return self.value / self.reference - 1
        return (self.value - self.reference) / (math.hypot(self.bar, self.reference_bar) or 1)
