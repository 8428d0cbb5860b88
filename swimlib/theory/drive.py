"""Any periodic drive of a straight chain, as a mean and a few harmonics."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swimlib.errors import InputError
from swimlib.model.axes import STRAIGHT
from swimlib.model.case import Case
from swimlib.model.harmonics import SINE
from swimlib.model.swimmer import Spring
from swimlib.theory.chain import Chain

_FEWEST_KEPT = 7  # harmonics of the motion
_OVERTONES = 3  # a finite stroke's motion has harmonics up to about this multiple of its drive's
_MOST_OF_WAVEFORM = 32
_COUNTED = 4096  # harmonics, to see what the others would add
_NEGLIGIBLE = 1e-3  # the share of a waveform that is left out, if that many harmonics reach it
_ROUNDING = 1e-12


class Drive(NamedTuple):
    """At an odd number of even times in a cycle, and less its mean."""

    arms: np.ndarray  # [time, arm]: a force, or a prescribed change of length
    beads: np.ndarray  # [time, bead]: the force of a vibration
    orders: np.ndarray  # the harmonics that are driven
    left_out: float  # the share of a waveform, by its weight in the speed


def mean_shape(chain: Chain) -> Chain:
    """A waveform's mean changes the length about which its arm swings."""
    lengths = chain.rest_lengths.copy()
    for arm, spring in enumerate(chain.springs):
        mean = np.mean(spring.waveform or 0)
        if spring.prescribed:
            lengths[arm] += mean * (spring.amplitude or 0)
        elif spring.force and abs(mean) > _ROUNDING:
            if not spring.stiffness:
                raise InputError("a force whose waveform has a mean needs an arm with stiffness")
            lengths[arm] += mean * spring.force / spring.stiffness
    return replace(chain, rest_lengths=lengths)


def drive_of(case: Case, chain: Chain) -> Drive:
    if np.linalg.norm(np.cross(case.shaking, chain.direction)) > STRAIGHT * math.hypot(
        *case.shaking
    ):
        raise InputError("the theory needs a vibration along the swimmer's line; use model 'lbm'")
    spectra = [_spectrum(spring) for spring in chain.springs]
    highest = max((len(amplitudes) for amplitudes, _ in spectra), default=1)
    series = np.zeros((highest, len(spectra)), complex)
    for arm, (amplitudes, _) in enumerate(spectra):
        series[: len(amplitudes), arm] = amplitudes
    points = 2 * max(_FEWEST_KEPT, _OVERTONES * highest) + 1
    phases = np.arange(points) * math.tau / points
    orders = np.arange(1, highest + 1)
    driven = abs(series).max(axis=1, initial=0) > _ROUNDING * abs(series).max(initial=0)
    shaking = np.multiply(case.buoyant_masses, chain.direction @ case.shaking)
    return Drive(
        arms=(np.exp(1j * np.outer(phases, orders)) @ series).imag,
        beads=np.outer(np.cos(phases), shaking),
        orders=orders[driven | (orders == 1)],
        left_out=max((share for _, share in spectra), default=0.0),
    )


def _spectrum(spring: Spring) -> tuple[np.ndarray, float]:
    """The c of its drive Im Σ cₙ exp(inωt), from n = 1, and the share that they leave out."""
    left_out = 0.0
    if spring.waveform and spring.driven:
        series, left_out = _of_waveform(spring.waveform, spring.prescribed)
    else:
        series = np.array([a * np.exp(1j * phi) for a, phi in spring.harmonics or SINE])
    turned = np.exp(1j * spring.phase * np.arange(1, len(series) + 1))
    return (spring.force or spring.amplitude or 0) * turned * series, left_out


def _of_waveform(values: tuple[float, ...], prescribed: bool) -> tuple[np.ndarray, float]:
    """Straight lines between M values multiply their discrete transform by sinc²(n / M).

    A harmonic swims at n |ξₙ|² in Stokes flow, and √n times that in a thin boundary layer. Under
    a force, ξₙ falls by a further 1/n, unless the spring is stiff.
    """
    orders = np.arange(1, _COUNTED + 1)
    discrete = np.fft.fft(values, norm="forward")[orders % len(values)]
    series = 2j * discrete * np.sinc(orders / len(values)) ** 2
    weights = abs(series) ** 2 * orders ** (1.5 if prescribed else 0.5)
    beyond = 1 - np.cumsum(weights) / weights.sum() if weights.any() else weights
    count = min(int((beyond > _NEGLIGIBLE).sum()) + 1, _MOST_OF_WAVEFORM)
    return series[:count], float(beyond[count - 1])
