"""A case's bodies at the start, and the message if they cannot go on."""

import math

import numpy as np
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.lbm.bodies import state
from swimlib.lbm.bodies.state import CROWDED, SKIN, Bead, Bodies, Pair, Spring, World
from swimlib.model.case import Case
from swimlib.model.harmonics import SINE
from swimlib.model.swimmer import Spring as Arm

MAX_CONTACTS = 10_000
_STATIC_OVERLAP = 0.02  # of a radius, under the largest steady load
_MIN_SUBSTEPS, _MAX_SUBSTEPS = 10, 1000


def bodies_of(case: Case, cutoff: float, wet: bool = True, drift: ArrayLike = 0) -> Bodies:
    """The drive stops at step `cutoff`. Dry beads (not `wet`) have no buoyancy or lubrication."""
    beads, springs, world = _beads(case, wet), _springs(case), np.zeros(1, World.dtype)
    w, walls = world[0], np.array(case.box.walls)
    w["omega"], w["cutoff"], w["viscosity"] = case.omega, cutoff, case.fluid.viscosity
    w["shear_rate"] = case.fluid.shear_rate
    w["drift"] = drift
    beads["drift"] += drift
    beads["velocity"] += drift
    w["restitution"], w["friction"] = case.contact.restitution, case.contact.friction
    w["contact"], w["lubricated"] = case.contact.enabled, case.contact.lubrication and wet
    w["all"], w["hard"] = len(beads), case.contact.enabled and case.contact.model == "hard"
    w["size"], w["no_slip"] = np.where(walls == "open", np.inf, case.box_size), walls == "no-slip"
    w["period"] = np.where(walls == "periodic", case.box_size, 0)
    widest = 2 * beads["radius"].max() + CROWDED + SKIN
    w["bins"] = np.where(w["period"], np.maximum(w["period"] // widest, 1), 0)
    w["bin"] = np.where(w["period"], w["period"] / np.maximum(w["bins"], 1), widest)
    w["smallest_gap"], w["constrained"] = np.inf, springs["prescribed"].any()
    reach = beads["radius"][springs["first"]] + beads["radius"][springs["second"]]
    squeeze = springs["force"] + springs["stiffness"] * np.maximum(reach - springs["length"], 0)
    heaviest = sum(np.linalg.norm(beads[name], axis=1).max() for name in ("weight", "shaking"))
    load = squeeze.max(initial=0) + heaviest
    w["least_stiffness"] = load / (_STATIC_OVERLAP * beads["radius"].min())
    w["substeps"] = _substeps(beads, springs, w["least_stiffness"])
    waves = np.array([value for s in case.springs for value in _wave_table(s)], float)
    contacts, images = np.zeros((MAX_CONTACTS, 3), np.int64), np.full((3, len(beads)), -1)
    return with_room(beads, springs, (waves, world, contacts), images)


def with_room(beads: np.ndarray, springs: np.ndarray, shared: tuple, images: np.ndarray) -> Bodies:
    """`shared` are the waves, world and contacts. No packing has 120 near pairs for each bead."""
    (waves, world, contacts), count = shared, len(beads)
    most, world["near"], world["listed"] = count * min(count + 6, 120), 0, 0
    return Bodies(
        beads=beads, springs=springs, waves=waves, world=world, contacts=contacts, images=images,
        owned=np.flatnonzero(beads["owned"]), near=np.empty(most, Pair.dtype),
        touched=np.empty(most, int), listed=np.empty((most, 2), int),
        listed_at=np.full((count, 3), np.inf), found=np.zeros(count + 6, int),
        heads=np.zeros(4 << count.bit_length(), int),
    )  # fmt: skip


def shares(bodies: Bodies, threads: int) -> np.ndarray:
    """[thread]: its `Thread.share`. No spring joins two threads' beads."""
    count, ends = len(bodies.beads), (bodies.springs["first"], bodies.springs["second"])
    highest_so_far = np.maximum.accumulate(np.maximum(*ends))
    lowest_to_come = np.minimum.accumulate(np.append(np.minimum(*ends), count)[::-1])[::-1]
    beads = np.arange(count + 1)
    springs = np.searchsorted(highest_so_far, beads)
    own = np.searchsorted(bodies.owned, beads)
    borders = np.stack([beads, springs, own], axis=1)[lowest_to_come[springs] >= beads]
    starts = borders[np.searchsorted(borders[:, 0], count * np.arange(threads + 1) // threads)]
    return np.stack([starts[:-1], starts[1:]], axis=2)


def _beads(case: Case, wet: bool) -> np.ndarray:
    beads = np.zeros(len(case.beads), Bead.dtype)
    beads["number"], beads["owned"] = range(len(beads)), True
    for row, bead in zip(beads, case.beads, strict=True):
        row["radius"], row["spin"], row["orientation"] = bead.radius, bead.spin, (0, 0, 0, 1)
        row["position"] = row["start"] = bead.position
        row["drift"], row["oscillation"] = bead.velocity, bead.oscillation
        row["velocity"] = row["drift"] + case.omega * row["oscillation"]
        row["squirm"], row["first_heading"] = bead.squirm, bead.direction
        if bead.free:
            row["inverse_mass"] = 1 / bead.mass
            row["weight"] = (bead.mass - wet * bead.volume) * np.array(case.gravity)
            row["shaking"] = (bead.mass - wet * bead.volume) * np.array(case.shaking)
            row["weight"] -= wet * bead.volume * np.array(case.fluid.pressure_gradient)
    return beads


def _springs(case: Case) -> np.ndarray:
    rows, start = np.zeros(len(case.springs), Spring.dtype), 0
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
        row["angular_stiffness"], row["phase"] = s.angular_stiffness, s.phase
        row["delay"], row["wave_start"] = s.delay * case.period, start
        row["wave_count"] = len(s.waveform or ())
        row["harmonics"] = len(s.harmonics or SINE)
        start += len(_wave_table(s))
    return rows


def _wave_table(spring: Arm) -> tuple[float, ...]:
    return spring.waveform or sum(spring.harmonics or SINE, ())


def _substeps(beads: np.ndarray, springs: np.ndarray, contact_stiffness: float) -> int:
    """Enough for the fastest vibration to take thirty of them."""
    inverse, radius = 2 * beads["inverse_mass"].max(), beads["radius"].min()
    stiffness = springs["stiffness"] + springs["angular_stiffness"] / (0.4 * radius**2)
    rate = math.sqrt(inverse * (2 * stiffness.max(initial=0) + contact_stiffness))
    rate += 2 * inverse * springs["damping"].max(initial=0)
    if not 5 * rate <= _MAX_SUBSTEPS:
        raise InputError(
            "the springs are too stiff, or the forces too large, for these masses: the beads "
            f"would vibrate {rate / (2 * math.pi):.3g} times in one lattice step"
        )
    return max(_MIN_SUBSTEPS, math.ceil(5 * rate))


def failure(bodies: Bodies, case: Case, time_step: float) -> str:
    """Why the beads could not go on, with the time in the user's units."""
    world = bodies.world[0]
    step, number, other = world["failure"]
    bead, when = case.bead_names[number], f"at time {step * time_step:.5g}"
    if world["status"] == state.UNSTABLE:
        return (
            f"the run went unstable {when}: {bead} moves too fast for the lattice; "
            "lower the forces, or raise the viscosity or the scale"
        )
    if world["status"] == state.JAMMED:
        return f"no shape gives all prescribed arms their lengths {when}, among them one of {bead}"
    partner = case.partner_names[other]
    why = "too hard for the soft contact" if case.contact.enabled else "and contact is switched off"
    if other < len(case.beads):
        return f"{bead} and {partner} overlap {when}: they hit each other {why}"
    return f"{bead} left the box {when}: it hit {partner} {why}"
