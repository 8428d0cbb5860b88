"""How a case is run."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Literal, ParamSpec, Self, TypedDict, TypeVar

from pydantic import Field, field_validator, model_validator

from swimlib.errors import InputError
from swimlib.model.part import Record, refuse_unknown
from swimlib.model.sizes import refuse_beyond
from swimlib.model.traits import TRAITS, Traits, names_with

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
MODELS = {name: traits.title for name, traits in TRAITS.items()}


class Settings(Record):
    """The choices, beside the case, that decide a run's numbers.

    The keywords of `simulate` and `sweep`, their help and the command's flags all come from here.
    """

    model: Literal[*MODELS] = Field(  # type: ignore[valid-type]
        "lbm",
        description=", ".join(f"{name} ({title})" for name, title in MODELS.items()) + ", or auto.",
    )
    cycles: float = Field(5.0, gt=0, description="Periods with the drive on.")
    relax: float = Field(0.0, ge=0, description="Periods after the drive is cut off.")
    friction: Literal["oseen", "rpy", "exact"] = Field(
        "oseen", description="Of the bead equations: oseen, rpy (Rotne-Prager) or exact."
    )
    scale: float = Field(0.5, gt=0, description="The resolution; 1 is the paper's lattice.")
    boundary: Literal["interpolated", "plain"] = Field(
        "interpolated", description="Bounce-back on the beads: interpolated or plain."
    )
    precision: Literal["float32", "float64"] = Field("float32", description="float32 or float64.")
    mirror: bool = Field(True, description="Use the case's mirror planes.")
    snapshots: int = Field(0, ge=0, description="How many flow fields to keep.")
    snapshots_from: float = Field(0.0, ge=0, description="The cycle at which they begin.")
    levels: Literal["auto"] | int = Field(
        "auto", description="Nested lattices: auto or a number; 1 is uniform."
    )
    drift: Literal["auto", "on", "backwards", "off"] = Field(
        "auto", description="Carry a swimmer across the cells: auto, on, backwards or off."
    )

    @property
    def traits(self) -> Traits:
        """What the chosen model can do."""
        return TRAITS[self.model]

    @field_validator("levels", mode="before")
    @classmethod
    def _check_levels(cls, levels: Any) -> Any:
        if levels != "auto" and not (str(levels).isdecimal() and int(levels) > 0):
            raise InputError(f"should be 'auto' or a whole number from 1, not {levels!r}")
        return levels if levels == "auto" else int(levels)

    @field_validator("drift", mode="before")
    @classmethod
    def _take_truth(cls, drift: Any) -> Any:
        return ("off", "on")[drift] if isinstance(drift, bool) else drift

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        refuse_beyond("snapshots", self.snapshots)
        if self.snapshots and not self.traits.flow:
            raise InputError(
                f"there is no flow field in {self.traits.subject}; snapshots need model "
                f"{names_with('flow')}"
            )
        if self.snapshots_from >= self.cycles + self.relax:
            raise InputError("snapshots_from: should be before the end of the run")
        return self


class Keywords(TypedDict, total=False):
    """The settings' names for editors, which read the source and do not run it."""

    model: str
    cycles: float
    relax: float
    friction: str
    scale: float
    boundary: str
    precision: str
    mirror: bool
    snapshots: int
    snapshots_from: float
    levels: str | int
    drift: str | bool


def takes_settings(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Spell out a function's `**settings` in its signature and its help, and refuse other names."""
    signature, fields = inspect.signature(function), Settings.model_fields
    parameters = list(signature.parameters.values())[:-1] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
        for name, field in fields.items()
    ]

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        refuse_unknown(keywords, [parameter.name for parameter in parameters])
        return function(*arguments, **keywords)

    helps = [f"{name:<17} {field.description}" for name, field in fields.items()]
    checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *helps])
    checked.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return checked
