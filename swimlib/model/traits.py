"""The table of models. Other modules ask it what a model can do, and never test for a name."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """What a model is. `runs/models/<name>` holds how it is run."""

    name: str
    title: str  # in a legend
    subject: str  # in a sentence
    uses: tuple[str, ...]  # the keywords of `simulate` that it heeds, of those that some ignore
    sources: tuple[str, ...]  # the code of its own on which its stored runs depend
    flow: bool = False  # it has a flow field
    inertia: bool = False  # its fluid has inertia
    walls: bool = False  # it heeds the box's walls
    nearest_wall: bool = False  # it heeds one of them
    contact: bool = False  # its beads may collide
    held: bool = False  # it takes fixed and prescribed beads
    shear: bool = False
    meridional: bool = False  # it keeps the flow in one half-plane through the axis
    periodic: bool = False  # it solves for a periodic state, where others must wait for it
    grain: bool = False  # the beads cross a fixed grid, which makes their speed jitter

    def verb(self, stem: str) -> str:
        """The form that agrees with `subject`."""
        return stem if self.subject.endswith("s") else f"{stem}s"


_OF_A_FLOW = ("scale", "snapshots", "snapshots_from", "checkpoint_every")
_OF_A_LATTICE = ("boundary", "precision", "mirror", "levels", "drift", "threads", "ranks")
TRAITS = {
    each.name: each
    for each in (
        Traits(
            "lbm", "lattice Boltzmann", "the lattice",
            uses=(*_OF_A_FLOW, *_OF_A_LATTICE),
            sources=("lbm", "runs/models/lbm/doubts.py"),
            flow=True, inertia=True, walls=True, contact=True, held=True, shear=True, grain=True,
        ),
        Traits(
            "axisymmetric", "fitted mesh", "the axisymmetric model",
            uses=_OF_A_FLOW,
            sources=("axisymmetric", "runs/models/axisymmetric.py"),
            flow=True, inertia=True, held=True, meridional=True, periodic=True,
        ),
        Traits(
            "beads", "bead equations", "the bead equations",
            uses=("friction",),
            sources=("beads", "theory", "runs/models/beads.py"),
            nearest_wall=True, shear=True,
        ),
    )
}  # fmt: skip


def names_with(trait: str) -> str:
    """For a message that says which model to use instead."""
    return " or ".join(repr(name) for name, traits in TRAITS.items() if getattr(traits, trait))


def table() -> str:
    """What each model can do, as the guide shows it."""
    rows: dict[str, Callable[[Traits], bool | str]] = {
        "is": lambda model: model.title,
        "the fluid's inertia": lambda model: model.inertia,
        "a flow field": lambda model: model.flow,
        "beads off one line": lambda model: not model.meridional,
        "walls": lambda model: "the nearest" if model.nearest_wall else model.walls,
        "collisions": lambda model: model.contact,
        "fixed and prescribed beads": lambda model: model.held,
        "shear": lambda model: model.shear,
        "a steady speed": lambda model: "solved for" if model.periodic else "waited for",
        "its own settings": lambda model: ", ".join(f"`{name}`" for name in model.uses),
    }
    words: dict[bool | str, str] = {True: "yes", False: "no"}
    lines = [["`model=`", *(f'`"{name}"`' for name in TRAITS)], ["---"] * (1 + len(TRAITS))]
    for label, ask in rows.items():
        answers = map(ask, TRAITS.values())
        lines.append([label, *(words.get(answer, str(answer)) for answer in answers)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
