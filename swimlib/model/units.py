"""Dimensions, and the reading of quantities such as "350 cSt"."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from swimlib.errors import InputError

DIMENSIONLESS = "1"  # in the place of a unit of length
_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,\s].*|(?<=\s)1 ?/.*)"
)
# pint evaluates exponents, and a tower of them would never return.
_LARGE_POWER = re.compile(r"(\*\*|\^)[\s(+-]*(\d{2}|[\d.]+[\s)]*(\*\*|\^))|\d{3}")
# What people type, and how pint spells it.
_SPELLINGS = {
    "−": "-",
    r"(?<=[ms])-?[1-3]\b": r"^\g<0>",  # as in mm2/s and kg m-3
    r"(Pa|N)-?([ms])\b": r"\1 \2",
    r"(?i)\bcst\b": "cSt",
    r"(?i)\bcps?\b": "cP",
    r"(?i)\bkhz\b": "kHz",
    r"\bK(?=g\b)": "k",
    "^/": "1/",
}
_FRAME_RATE = re.compile(r"(?i)(?<![a-z])(fps|hz|frames? ?(/|per) ?s(ec(ond)?)?)\s*$")
# pint would take px for 1/96 inch, and au for the distance to the sun.
_SIZELESS = re.compile(r"pixel|astronomical_unit")


@dataclass(frozen=True)
class Scales:
    """A system of units, by the size of its length, time and mass in another system."""

    length: float = 1.0
    time: float = 1.0
    mass: float = 1.0


@dataclass(frozen=True)
class Dimension:
    """Powers of length, time and mass, with a name and an example for messages."""

    name: str
    example: str
    length: int = 0
    time: int = 0
    mass: int = 0

    def size(self, scales: Scales) -> float:
        """The size of this dimension's unit in the given system."""
        return scales.length**self.length * scales.time**self.time * scales.mass**self.mass

    def unit(self, length_unit: str | None) -> str:
        """The unit in the system (length_unit, s, kg), or in lattice units for None."""
        if length_unit == DIMENSIONLESS:
            return DIMENSIONLESS
        names = ("dm", "dx", "dt") if length_unit is None else ("kg", length_unit, "s")
        powers = zip(names, (self.mass, self.length, self.time), strict=True)
        return " ".join(n if p == 1 else f"{n}^{p}" for n, p in powers if p) or "1"

    def suffix(self, length_unit: str | None) -> str:
        """What follows a number in a sentence."""
        return "" if length_unit == DIMENSIONLESS else f" {self.unit(length_unit)}"


LENGTH = Dimension("a length", "0.5 mm", length=1)
TIME = Dimension("a time", "0.5 s", time=1)
MASS = Dimension("a mass", "4 mg", mass=1)
ANGLE = Dimension("an angle", "90 deg")
RATE = Dimension("a rate", "2 rad/s", time=-1)
SHEAR_RATE = Dimension("a shear rate", "0.5 1/s", time=-1)  # it counts no turns, even in hertz
SPEED = Dimension("a speed", "1 mm/s", length=1, time=-1)
ACCELERATION = Dimension("an acceleration", "9.81 m/s^2", length=1, time=-2)
FORCE = Dimension("a force", "20 uN", length=1, time=-2, mass=1)
TORQUE = Dimension("a torque", "1 uN m", length=2, time=-2, mass=1)
POWER = Dimension("a power", "1 uW", length=2, time=-3, mass=1)
STIFFNESS = Dimension("a stiffness", "0.05 N/m", time=-2, mass=1)
DAMPING = Dimension("a damping constant", "0.01 N s/m", time=-1, mass=1)
DENSITY = Dimension("a density", "970 kg/m^3", length=-3, mass=1)
FORCE_DENSITY = Dimension("a force per volume", "1 N/m^3", length=-2, time=-2, mass=1)
PRESSURE = Dimension("a pressure", "1 Pa", length=-1, time=-2, mass=1)
FLUX = Dimension("a flux", "1 mm^3/s", length=3, time=-1)
VISCOSITY = Dimension("a kinematic viscosity", "350 cSt", length=2, time=-1)


@cache
def registry() -> Any:
    """pint's units, loaded on first use because that takes a third of a second."""
    import pint

    return pint.UnitRegistry()


def has_unit(value: Any) -> bool:
    """Whether this is a pint quantity, or text other than a bare number."""
    if not isinstance(value, str):
        return hasattr(value, "units") and hasattr(value, "magnitude")
    try:
        float(value)
    except ValueError:
        return True
    return False


def quantity(value: Any) -> Any:
    """Text such as "0.5 mm", or a quantity of any pint registry, as a quantity of ours."""
    if not isinstance(value, str):
        return registry().Quantity(value.magnitude, f"{value.units:D}")
    match = _QUANTITY.fullmatch(value)
    spelt = _as_pint_spells(match[2]) if match else ""
    if match is None or _LARGE_POWER.search(spelt):
        raise InputError(f"cannot read {value!r}: write a number such as 0.5, or '0.5 mm'")
    try:
        unit = registry().parse_units(spelt)
    except Exception as error:  # pint's parser raises errors of many kinds
        raise InputError(f"cannot read {value!r}: {match[2]!r} is not a known unit") from error
    if _SIZELESS.search(str(unit)):
        raise InputError(f"cannot read {value!r}: pixels and arbitrary units have no size")
    if re.search(r"\bgr\b", spelt):
        raise InputError(f"cannot read {value!r}: 'gr' may be grams or grains; write 'g' for grams")
    return registry().Quantity(float(match[1]), unit)


def _as_pint_spells(unit: str) -> str:
    for typed, spelt in _SPELLINGS.items():
        unit = re.sub(typed, spelt, unit)
    return unit


def symbol(value: Any) -> str:
    """The symbol of a quantity's unit, with the micro sign whichever µ pint writes."""
    name = f"{quantity(value).units:~D}".replace("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}")
    return "µm" if name == "µ" else name  # pint's symbol for the micron


def kinematic(viscosity: Any, density: Any, length_unit: str | None = None) -> Any:
    """A dynamic viscosity divided by the density. Any other value comes back as it is.

    A plain density is known only with a `length_unit`, as a number in (length_unit, s, kg).
    """
    try:
        if not (has_unit(viscosity) and quantity(viscosity).is_compatible_with("Pa s")):
            return viscosity
    except InputError:
        return viscosity  # its own reader names the fault
    if length_unit and isinstance(density, int | float):
        density = f"{density} {DENSITY.unit(length_unit)}"
    if not has_unit(density):
        return viscosity
    try:
        if not 0 < magnitude(density, DENSITY) < math.inf:
            raise InputError(f"should be finite and positive, not {density}")
    except InputError as error:
        raise InputError(f"density: {error}") from None
    return quantity(viscosity) / quantity(density)


def magnitude(value: Any, dimension: Dimension, length_unit: str = "m") -> float:
    """A quantity's number in the system (length_unit, s, kg). A frequency may stand for a time."""
    is_time = dimension is TIME and isinstance(value, str)
    given = quantity(_FRAME_RATE.sub("Hz", value) if is_time else value)
    if dimension is TIME and given.check("1/[time]") and given.magnitude != 0:
        angular = "radian" in str(given.to_root_units().units)
        return (2 * math.pi if angular else 1.0) / float(given.m_as("1/s"))
    unit = dimension.unit(length_unit)
    if given.is_compatible_with(unit):
        turns = 2 * math.pi if dimension is RATE and "hertz" in str(given.units) else 1.0
        return turns * float(given.m_as(unit))
    if dimension is VISCOSITY and given.is_compatible_with("Pa s"):
        raise InputError(
            f"'{value}' is a dynamic viscosity; give the fluid's density with its unit too, "
            f"such as '{DENSITY.example}'"
        )
    raise InputError(f"'{value}' is not {dimension.name}, such as '{dimension.example}'")


def system(length_unit: str | None) -> str:
    """What a table says of its units."""
    if length_unit == DIMENSIONLESS:
        return "dimensionless numbers"
    return f"{length_unit}, s and kg" if length_unit else "lattice units: dx, dt and dm"
