"""Least squares for a damped oscillation."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares


@dataclass(frozen=True)
class Oscillation:
    """y(t) = e^(−γt) (A cos ωt + B sin ωt / ω) + rest, with `weights` (A, B) or (A, B, rest).

    This is x₀ e^(−γt) cos(ωt − α), written in ω² so that it passes smoothly into the
    overdamped curves at ω² < 0. Its integral has the same form, with a rest position.
    """

    gamma: float
    omega_squared: float
    weights: tuple[float, ...]

    def __call__(self, time: np.ndarray) -> np.ndarray:
        return self.basis(time) @ self.weights

    @property
    def rest(self) -> float:
        return sum(self.weights[2:])

    @property
    def rate(self) -> float:
        """One over the shortest time in which the curve changes."""
        return math.sqrt(self.gamma**2 + abs(self.omega_squared))

    def basis(self, time: np.ndarray) -> np.ndarray:
        """The curves that the weights multiply, along the last axis."""
        omega = math.sqrt(abs(self.omega_squared)) or 1e-100
        growth = -self.gamma if self.omega_squared >= 0 else omega - self.gamma
        envelope = np.exp(np.clip(growth * time, -100, 50))  # a trial step may be wild
        if self.omega_squared >= 0:
            even, odd = np.cos(omega * time), np.sin(omega * time) / omega
        else:
            fast = np.expm1(-2 * omega * time) / 2
            even, odd = 1 + fast, -fast / omega
        curves = [envelope * even, envelope * odd, np.ones_like(time)]
        return np.stack(curves[: len(self.weights)], axis=-1)

    def derivative(self) -> "Oscillation":
        a, b = self.weights[:2]
        return replace(self, weights=(b - self.gamma * a, -self.gamma * b - self.omega_squared * a))

    def first_minimum(self, sign: float) -> float:
        """When sign × y has its first minimum, or infinity if y does not oscillate."""
        if self.omega_squared <= 0:
            return math.inf
        omega = math.sqrt(self.omega_squared)
        a, b = self.derivative().weights
        return (math.atan2(sign * b / omega, sign * a) - math.pi / 2) % math.tau / omega

    def influence(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far a unit change of each sample moves the fitted (γ, ω²), and its leverage."""
        step = 1e-6 * max(self.rate, 1 / time[-1])
        curve = self(time)
        by_gamma = replace(self, gamma=self.gamma + step)(time) - curve
        by_square = replace(self, omega_squared=self.omega_squared + 1e6 * step**2)(time) - curve
        jacobian = np.column_stack([by_gamma / step, by_square / (1e6 * step**2), self.basis(time)])
        norms = np.linalg.norm(jacobian, axis=0) + 1e-100
        left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
        inverse = right.T[:2] / np.maximum(singular, 1e-14) / norms[:2, None]
        return inverse @ left.T, np.sum(left**2, axis=1)


def fit_oscillation(
    time: np.ndarray, values: np.ndarray, with_rest: bool, critical: bool = False
) -> Oscillation:
    """The best fit to samples whose times and values are of order 1. `critical` sets ω = 0."""

    def weighted(rates: np.ndarray, rows: np.ndarray | slice) -> tuple[Oscillation, np.ndarray]:
        shape = Oscillation(
            float(rates[0]), 0.0 if critical else float(rates[1]), (0.0,) * (2 + with_rest)
        )
        basis = shape.basis(time[rows])
        weights = np.linalg.lstsq(basis, values[rows])[0]
        return replace(shape, weights=tuple(weights.tolist())), basis @ weights - values[rows]

    def refined(rates: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        return least_squares(
            lambda trial: weighted(trial, rows)[1], rates, method="lm", x_scale="jac", max_nfev=200
        ).x

    # A long record is searched on a sample of its rows, densest at the start.
    some = np.unique(np.linspace(0, math.sqrt(len(time) - 1), 4000) ** 2 // 1).astype(int)
    counts = [len(time) >> halvings for halvings in range(int(math.log2(len(time))) - 1)]
    guesses = [_guess(time[:count], values[:count], with_rest) for count in counts]
    best = min(guesses, key=lambda rates: float(np.sum(weighted(rates, some)[1] ** 2)))
    return weighted(refined(refined(best, some), slice(None)), slice(None))[0]


def standard_errors(fit: Oscillation, time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The errors of (γ, ω²) if the residuals are independent. Their sizes may differ (HC3)."""
    influence, leverage = fit.influence(time)
    residual = (values - fit(time)) / np.maximum(1 - leverage, 0.05)
    return np.linalg.norm(influence * residual, axis=1)


def _guess(time: np.ndarray, values: np.ndarray, with_rest: bool) -> np.ndarray:
    """(γ, ω²) from y'' + 2γy' + (γ² + ω²)y = constant, which integrated twice is linear."""
    once = cumulative_trapezoid(values, time, initial=0)
    twice = cumulative_trapezoid(once, time, initial=0)
    terms = np.column_stack([-2 * once, -twice, np.vander(time - time[0], 2 + with_rest)])
    norms = np.linalg.norm(terms, axis=0) + 1e-100
    gamma, stiffness = (np.linalg.lstsq(terms / norms, values)[0] / norms)[:2]
    return np.array([gamma, stiffness - gamma**2])
