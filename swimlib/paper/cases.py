"""The paper's swimmer. docs/model.md says which of its parameters are our assumptions."""

from typing import Any

from swimlib.model.case import Box, Case, Fluid
from swimlib.model.part import refuse_unknown
from swimlib.model.three_sphere import ThreeSphere, three_sphere

MASSES = (20_000, 30_000, 40_000, 50_000)
_SHARED_FORCES = (0.056, 0.14, 0.21, 0.28, 0.35, 0.42, 0.49)
# Each mass is driven until its beads come within half a radius of each other.
FORCES = {
    20_000: (*_SHARED_FORCES, 0.56, 0.63),
    30_000: (*_SHARED_FORCES, 0.56),
    40_000: (*_SHARED_FORCES, 0.56),
    50_000: (*_SHARED_FORCES, 0.52),
}
CYCLES, RELAX = 5, 1.5

_FLUID = ("viscosity", "density")
_CASE = ("period", "gravity", "contact", "name")
PARAMETERS = [*ThreeSphere.model_fields, *_FLUID, *_CASE, "box", "walls"]


def case(**changes: Any) -> Case:
    """The central case (force 0.28, mass 40,000), with any of its parameters changed.

    Takes the keywords of `three_sphere`, and `period`, `viscosity` (kinematic), `density` (the
    fluid's), `box` (three lengths), `walls`, `gravity`, `contact` and `name`.
    """
    refuse_unknown(changes, PARAMETERS)

    def pick(names: Any) -> dict[str, Any]:
        return {name: changes[name] for name in names if name in changes}

    swimmer = three_sphere(**pick(ThreeSphere.model_fields))
    on_paper_lattice = swimmer.length_unit is None and "direction" not in changes
    size = changes.get("box", (128, 128, 256) if on_paper_lattice else None)
    box = Box(size=size, **pick(["walls"]))
    return Case(swimmers=[swimmer], fluid=Fluid(**pick(_FLUID)), box=box, **pick(_CASE))
