"""Whether a plane through the centre of the box mirrors a case onto itself."""

from collections import Counter
from collections.abc import Sequence

from swimlib.model.case import Case
from swimlib.model.swimmer import ZERO, Bead, Vector


def images(case: Case, axis: int) -> tuple[int, ...] | None:
    """Each bead's mirror image across this axis, or None if the case lacks that symmetry."""
    pushes = case.gravity, case.shaking, case.fluid.body_force, case.fluid.pressure_gradient
    if any(push[axis] for push in pushes) or (case.fluid.shear_rate and axis != 1):
        return None
    # Only a squirmer's heading acts on the flow.
    beads = [b if any(b.squirm) else b.model_copy(update={"heading": ZERO}) for b in case.beads]
    found = []
    numbers = {bead.position: number for number, bead in enumerate(beads)}
    for bead in beads:
        image = _reflected(bead, axis)
        number = numbers.get(image.position)
        if number is None or beads[number].model_dump() != image.model_dump():
            return None
        found.append(number)
    return tuple(found) if _springs(case, found) == _springs(case, range(len(found))) else None


def _reflected(bead: Bead, axis: int) -> Bead:
    def flipped(vector: Vector, across: bool) -> tuple[float, ...]:
        return tuple(-part if (n == axis) == across else part for n, part in enumerate(vector))

    return bead.model_copy(update={n: flipped(v, n != "spin") for n, v in bead.vectors.items()})


def _springs(case: Case, numbers: Sequence[int]) -> Counter:
    """Every spring as its two ends and its law, with the case's beads numbered anew."""
    springs: Counter = Counter()
    first = 0
    for swimmer in case.swimmers:
        for spring in swimmer.springs:
            ends = frozenset(numbers[first + end] for end in spring.beads)
            law = spring.model_dump(exclude={"beads"}) | {"length": swimmer.rest_length(spring)}
            springs[ends, *law.values()] += 1
        first += len(swimmer.beads)
    return springs
