"""A case's beads and springs as arrays that compiled code can change, in lattice units."""

import math
from typing import Any, NamedTuple

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.compiled.jit import kernel
from swimlib.lbm.compiled.team import call
from swimlib.model.case import Case

OK, UNSTABLE, OVERLAP, JAMMED = range(4)
LOADS, CONTACTS, MOTION, HALOS = range(4)  # what a step asks of MPI ranks; HALOS plus the parity
CROWDED = 4.0  # cells: beyond this gap, two beads' links never meet the other's cells
SKIN = 1.0  # cells: pairs that are this much farther apart are listed too, so that the list lasts
FEW = 16  # beads: for these, neither bins nor threads pay
MAX_CONTACTS = 10_000
_STATIC_OVERLAP = 0.02  # of a radius, under the largest steady load
_MIN_SUBSTEPS, _MAX_SUBSTEPS = 10, 1000


def _record(numbers: str = "", vectors: str = "", integers: str = "") -> list[tuple]:
    return (
        [(name, "f8") for name in numbers.split()]
        + [(name, "f8", 3) for name in vectors.split()]
        + [(name, "i8") for name in integers.split()]
    )


# `load` is the fluid's force and torque, and below them their friction matrix: what they lose for
# each unit of velocity and spin that the bead has `gained` since the start of the step, on average.
# `push` and `twist` are the sums of all forces and torques but those of contact, and `film` is the
# lubrication force. An MPI rank moves only the beads that are `owned`; `number` is the case's.
BEAD = np.dtype(
    [
        *_record(
            "radius mobility give",
            "position velocity spin push twist film earlier weight start drift oscillation",
            "number owned films next",
        ),
        ("bin", "i8", 3),
        ("orientation", "f8", 4),
        ("load", "f8", (7, 6)),
        ("gained", "f8", 6),
        ("before", "f8", 6),
        ("yielding", "f8", (6, 6)),
    ],
    align=True,
)
# `pushing` is an arm's mean force over the last step. `impulse` and `opening` are a prescribed
# arm's in the last sub-step, and its waveform is in `Bodies.waves`.
SPRING = np.dtype(
    _record(
        "stiffness length damping angular force amplitude phase delay pushing work impulse opening",
        "axis shift",
        "number first second prescribed wave_start wave_count",
    ),
    align=True,
)
WORLD = np.dtype(
    [
        *_record(
            "omega cutoff viscosity restitution friction least_stiffness smallest_gap fastest_flow",
            "size period rough bin",
            "all substeps enabled hard lubricated held_arms listed near active crossing contacts "
            "status culprit partner failed_at callback request",
        ),
        ("bins", "i8", 3),
    ],
    align=True,
)


# A near pair. `film`, `push` and `grip` are the impulses of lubrication, contact and friction in
# this sub-step, and `change` is what has yet to be applied of them.
PAIR = np.dtype(
    _record("gap drag allowed film push", "normal grip change", "index partner active touching"),
    align=True,
)

# The beads, springs and own beads that one thread works on.
SHARE = np.dtype(
    _record(integers="first_bead first_spring first_own last_bead last_spring last_own")
)


class Bodies(NamedTuple):
    """A bead's partners are counted as in `Case.partner_names`."""

    beads: np.ndarray
    springs: np.ndarray
    waves: np.ndarray
    world: np.ndarray  # one record
    contacts: np.ndarray  # [contact]: step, bead and partner
    own: np.ndarray  # the indices of the beads that are `owned`
    near: np.ndarray  # PAIR
    touched: np.ndarray  # this and the rest are room for neighbours.py
    listed: np.ndarray
    listed_at: np.ndarray
    found: np.ndarray
    heads: np.ndarray


def bodies_of(case: Case, cutoff: float, wet: bool = True) -> Bodies:
    """The drive stops at step `cutoff`. Dry beads (not `wet`) have no buoyancy or lubrication."""
    beads, springs, world = _beads(case, wet), _springs(case), np.zeros(1, WORLD)
    w, walls = world[0], np.array(case.box.walls)
    w["omega"], w["cutoff"], w["viscosity"] = case.omega, cutoff, case.fluid.viscosity
    w["restitution"], w["friction"] = case.contact.restitution, case.contact.friction
    w["enabled"], w["lubricated"] = case.contact.enabled, case.contact.lubrication and wet
    w["all"], w["hard"] = len(beads), case.contact.enabled and case.contact.model == "hard"
    w["size"], w["rough"] = np.where(walls == "open", np.inf, case.box_size), walls == "no-slip"
    w["period"] = np.where(walls == "periodic", case.box_size, 0)
    widest = 2 * beads["radius"].max() + CROWDED + SKIN
    w["bins"] = np.where(w["period"], np.maximum(w["period"] // widest, 1), 0)
    w["bin"] = np.where(w["period"], w["period"] / np.maximum(w["bins"], 1), widest)
    w["smallest_gap"], w["held_arms"] = np.inf, springs["prescribed"].any()
    reach = beads["radius"][springs["first"]] + beads["radius"][springs["second"]]
    squeeze = springs["force"] + springs["stiffness"] * np.maximum(reach - springs["length"], 0)
    load = squeeze.max(initial=0) + np.linalg.norm(beads["weight"], axis=1).max()
    w["least_stiffness"] = load / (_STATIC_OVERLAP * beads["radius"].min())
    w["substeps"] = _substeps(beads, springs, w["least_stiffness"])
    waves = np.array([value for s in case.springs for value in s.waveform or ()], float)
    return with_room(beads, springs, waves, world, np.zeros((MAX_CONTACTS, 3), np.int64))


def with_room(beads: np.ndarray, *rest: np.ndarray) -> Bodies:
    """`rest` are the springs, waves, world and contacts. No packing has 120 such pairs a bead."""
    springs, waves, world, contacts = rest
    count, world["near"], world["listed"] = len(beads), 0, 0
    most = count * min(count + 6, 120)
    pairs = np.empty(most, PAIR), np.empty(most, int), np.empty((most, 2), int)
    bins = np.zeros(count + 6, int), np.zeros(4 << count.bit_length(), int)
    own, nowhere = np.flatnonzero(beads["owned"]), np.full((count, 3), np.inf)
    return Bodies(beads, springs, waves, world, contacts, own, *pairs, nowhere, *bins)


def shares(bodies: Bodies, threads: int) -> np.ndarray:
    """One SHARE for each thread. No spring joins two threads' beads."""
    count, ends = len(bodies.beads), (bodies.springs["first"], bodies.springs["second"])
    highest_so_far = np.maximum.accumulate(np.maximum(*ends))
    lowest_to_come = np.minimum.accumulate(np.append(np.minimum(*ends), count)[::-1])[::-1]
    beads = np.arange(count + 1)
    springs = np.searchsorted(highest_so_far, beads)
    own = np.searchsorted(bodies.own, beads)
    cuts = np.stack([beads, springs, own], axis=1)[lowest_to_come[springs] >= beads]
    starts = cuts[np.searchsorted(cuts[:, 0], count * np.arange(threads + 1) // threads)]
    return np.hstack([starts[:-1], starts[1:]]).view(SHARE)[:, 0]


def _beads(case: Case, wet: bool) -> np.ndarray:
    beads = np.zeros(len(case.beads), BEAD)
    beads["number"], beads["owned"] = range(len(beads)), True
    for row, bead in zip(beads, case.beads, strict=True):
        row["radius"], row["spin"], row["orientation"] = bead.radius, bead.spin, (0, 0, 0, 1)
        row["position"] = row["start"] = bead.position
        row["drift"], row["oscillation"] = bead.velocity, bead.oscillation
        row["velocity"] = row["drift"] + case.omega * row["oscillation"]
        if bead.free:
            row["mobility"] = 1 / bead.mass
            row["weight"] = (bead.mass - wet * bead.volume) * np.array(case.gravity)
            row["weight"] -= wet * bead.volume * np.array(case.fluid.pressure_gradient)
    return beads


def _springs(case: Case) -> np.ndarray:
    rows, start = np.zeros(len(case.springs), SPRING), 0
    rows["number"] = range(len(rows))
    owned = ((swimmer, spring) for swimmer in case.swimmers for spring in swimmer.springs)
    for row, (swimmer, s), ends in zip(rows, owned, case.spring_ends, strict=True):
        (row["first"], row["second"]), row["shift"] = ends, case.shift(swimmer, s)
        first, second = (swimmer.beads[index].position for index in s.beads)
        arm = row["shift"] + second - first
        row["axis"], row["length"] = arm / np.linalg.norm(arm), swimmer.rest_length(s)
        if s.prescribed:
            row["prescribed"], row["amplitude"] = True, s.amplitude or 0.0
        else:
            row["stiffness"], row["damping"], row["force"] = s.stiffness, s.damping, s.force
        row["angular"], row["phase"] = s.angular_stiffness, s.phase
        row["delay"], row["wave_start"] = s.delay * case.period, start
        row["wave_count"] = len(s.waveform or ())
        start += row["wave_count"]
    return rows


def _substeps(beads: np.ndarray, springs: np.ndarray, contact_stiffness: float) -> int:
    """Enough for the fastest vibration to take thirty of them."""
    mobility, radius = 2 * beads["mobility"].max(), beads["radius"].min()
    stiffness = springs["stiffness"] + springs["angular"] / (0.4 * radius**2)
    rate = math.sqrt(mobility * (2 * stiffness.max(initial=0) + contact_stiffness))
    rate += 2 * mobility * springs["damping"].max(initial=0)
    if not 5 * rate <= _MAX_SUBSTEPS:
        raise InputError(
            "the springs are too stiff, or the forces too large, for these masses: the beads "
            f"would vibrate {rate / (2 * math.pi):.3g} times in one lattice step"
        )
    return max(_MIN_SUBSTEPS, math.ceil(5 * rate))


@kernel
def fail(world: Any, status: int, culprit: int, partner: int, step: int) -> None:
    """Only the first failure counts."""
    if world.status == OK:
        world.status, world.culprit, world.partner, world.failed_at = status, culprit, partner, step


@kernel
def ask_ranks(world: Any, request: int) -> None:
    if world.callback:
        world.request = request
        call(world.callback)


def failure(bodies: Bodies, case: Case, time_step: float) -> str:
    """Why the beads could not go on, with the time in the user's units."""
    world = bodies.world[0]
    bead, when = case.bead_names[world["culprit"]], f"at time {world['failed_at'] * time_step:.5g}"
    if world["status"] == UNSTABLE:
        return (
            f"the run went unstable {when}: {bead} moves too fast for the lattice; "
            "lower the forces, or raise the viscosity or the scale"
        )
    if world["status"] == JAMMED:
        return f"no shape gives all prescribed arms their lengths {when}, among them one of {bead}"
    partner = case.partner_names[world["partner"]]
    why = "too hard for the soft contact" if case.contact.enabled else "and contact is switched off"
    if world["partner"] < len(case.beads):
        return f"{bead} and {partner} overlap {when}: they hit each other {why}"
    return f"{bead} left the box {when}: it hit {partner} {why}"
