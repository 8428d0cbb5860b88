"""The frozen, validated, unit-aware base of everything that a user describes."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Iterator
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from swimlib.errors import InputError
from swimlib.model.signature import brief
from swimlib.model.units import ANGLE, LENGTH, Dimension, Scales, has_unit, magnitude, symbol


class Record(BaseModel):
    """A frozen set of keyword fields, whose faults are raised as one InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        refuse_unknown(fields, list(type(self).model_fields))
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_first_fault(error)) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        cls.__signature__ = brief(inspect.signature(cls))

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})


class Part(Record):
    """A record of numbers in lattice units, or of quantities with physical units.

    Quantities are stored as numbers in the system (`length_unit`, s, kg). A part shares the
    length unit of the first part inside it, so a case follows its first bead's radius.
    """

    length_unit: str | None = None

    def in_units(self, scales: Scales, length_unit: str | None = None) -> Self:
        """A copy in a system whose units have the given sizes in the present one."""
        changes: dict[str, Any] = {"length_unit": length_unit}
        for name, dimension in self._dimensions().items():
            changes[name] = _divided(getattr(self, name), dimension.size(scales))
        for name in dict(self._parts()):
            changes[name] = _each(getattr(self, name), lambda p: p.in_units(scales, length_unit))
        return self.model_copy(update=changes)

    def refuse_added_fields(self) -> None:
        """Raise if a subclass in here has a field of its own, which every model would ignore."""
        ours: Any = next(c for c in type(self).__mro__ if c.__module__.startswith("swimlib."))
        if added := type(self).model_fields.keys() - ours.model_fields.keys():
            raise InputError(
                f"{type(self).__name__} adds the field {min(added)!r} to {ours.__name__}, and no "
                "model would read it; add your own force with simulate(case, extra_force=...)"
            )
        for _, part in self._parts():
            part.refuse_added_fields()

    @classmethod
    def lacks_unit(cls, name: str, value: Any) -> bool:
        """Whether this value of a field has a number, other than zero, that needs a unit."""
        needs_one = cls._dimensions().get(name, ANGLE) is not ANGLE
        return needs_one and any(not has_unit(item) and item for item in _items(_listed(value)))

    @classmethod
    def _dimensions(cls) -> dict[str, Dimension]:
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Dimension)
        }

    def _parts(self) -> Iterator[tuple[str, Part]]:
        for name, value in self:
            yield from ((name, item) for item in _items(value) if isinstance(item, Part))

    def _needs_units(self) -> bool:
        """Whether any number in here would change with the units."""
        own = (getattr(self, n) for n, d in self._dimensions().items() if d is not ANGLE)
        return any(any(_items(v)) for v in own) or any(p._needs_units() for _, p in self._parts())

    @model_validator(mode="before")
    @classmethod
    def _read_quantities(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        dimensions = cls._dimensions()
        data = {name: _listed(v) if name in dimensions else v for name, v in given.items()}
        with_units = [
            (dimension, item)
            for name, dimension in dimensions.items()
            for item in _items(data.get(name))
            if has_unit(item) and dimension is not ANGLE
        ]
        unit = data.get("length_unit")
        # Plain numbers can be in a unit that has no size, but quantities cannot be converted to it.
        if unit is not None and (with_units or unit not in ("px", "au")):
            magnitude(f"1 {unit}", LENGTH)
        for name in dimensions.keys() & data.keys():
            _named(name, lambda name=name: _numbers(data[name], dimensions[name], "m"))
        if with_units and unit is None:
            lengths = (symbol(item) for d, item in with_units if d is LENGTH)
            unit = data["length_unit"] = next(lengths, "m")
            cls._refuse_bare_numbers(data)
        for name in dimensions.keys() & data.keys():
            data[name] = _numbers(data[name], dimensions[name], unit or "m")
        return data

    @classmethod
    def _refuse_bare_numbers(cls, data: dict[str, Any]) -> None:
        bare = []
        for name, dimension in cls._dimensions().items():
            field = cls.model_fields[name]
            if cls.lacks_unit(name, data.get(name, None if field.is_required() else field.default)):
                bare.append(f"{name} (such as '{dimension.example}')")
        if bare:
            raise InputError(f"with physical units, give a value and unit for {', '.join(bare)}")

    @model_validator(mode="after")
    def _share_one_unit(self) -> Self:
        unit = next((p.length_unit for _, p in self._parts() if p.length_unit), self.length_unit)
        if unit is None:
            return self
        for name, part in self._parts():
            if part.length_unit is None and part._needs_units():
                raise InputError(f"{name}: give physical units here too, as the rest has them")
        own = self._following(unit)
        if self.length_unit is None:
            self._refuse_bare_numbers({name: getattr(self, name) for name in self._dimensions()})
        parts = {
            n: _each(getattr(self, n), lambda p: p._following(unit)) for n in dict(self._parts())
        }
        self.__dict__.update({**own.__dict__, **parts})
        return self

    def _following(self, unit: str) -> Self:
        if self.length_unit == unit:
            return self
        size = magnitude(f"1 {unit}", LENGTH, self.length_unit) if self.length_unit else 1.0
        return self.in_units(Scales(length=size), unit)


def refuse_unknown(given: dict[str, Any], known: list[str]) -> None:
    """Raise for a misspelt key, naming the right one if one is close."""
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(str(key).lower(), known, n=1)
            cure = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {cure}")


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
    place = "".join(steps).lstrip(".")
    if fault["type"] == "value_error":
        text = str(fault["ctx"]["error"])
    elif fault["type"] == "tuple_type":
        text = "should be a list of values, such as x, y and z for a vector, not a single one"
    elif fault["type"] in ("too_long", "too_short"):
        text = fault["msg"].replace(" after validation", "").replace("Tuple ", "")
    elif fault["type"] == "missing":
        text = "a value is required"
    else:
        text = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.60}"
    return f"{place}: {text}" if place else text


def _named(name: str, action: Callable[..., Any]) -> None:
    try:
        action()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _listed(value: Any) -> Any:
    return list(value) if getattr(value, "ndim", 0) else value


def _items(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    return tuple(map(change, value)) if isinstance(value, list | tuple) else change(value)


def _divided(value: Any, size: float) -> Any:
    return _each(value, lambda number: None if number is None else number / size)


def _numbers(value: Any, dimension: Dimension, unit: str) -> Any:
    if any(isinstance(item, bool) for item in _items(value)):
        raise InputError(f"should be {dimension.name}, not {value!r}")
    return _each(value, lambda item: magnitude(item, dimension, unit) if has_unit(item) else item)
