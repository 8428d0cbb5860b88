"""Solve a step's linear equations quickly. There is no physics here.

A factorisation costs as much as some twenty corrections with one that exists. A stroke repeats
itself, so we keep the factors, and correct a guess with those of the most similar earlier step.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from swimlib.axisymmetric.flow import Flow

Inverse = Callable[[np.ndarray], np.ndarray]
_SIMILAR = 0.3  # between two steps' `state`, so that each correction gains about a digit
_MOST_CORRECTIONS = 6
_MOST_BYTES = 150e6  # of kept factors


class LinearSolver:
    """`pattern` says which entries the beads' matrix has."""

    def __init__(self, flow: Flow, pattern: np.ndarray) -> None:
        self._flow, self._pattern = flow, np.nonzero(pattern)
        self._kept: list[tuple[np.ndarray, Inverse]] = []
        shared, self._own = (a.copy() for a in np.hsplit(flow.unknowns, [flow.shared]))
        # The skeleton is what elements share. Its last unknown is the flow's 0, and gets no row.
        self._skeleton = np.union1d(shared, range(len(pattern)))
        self._edges = edges = np.searchsorted(self._skeleton, shared)
        size, width = len(self._skeleton) - 1, edges.shape[1]
        rows = np.append(np.repeat(edges, width, axis=1), self._pattern[0])
        columns = np.append(np.tile(edges, width), self._pattern[1])
        places = np.where(np.maximum(rows, columns) < size, columns * size + rows, size**2)
        entries, self._slots = np.unique(places, return_inverse=True)
        self._indices = entries[:-1] % size, np.searchsorted(entries, size * np.arange(size + 1))

    def solve(
        self, x: np.ndarray, matrix: np.ndarray, load: np.ndarray, state: np.ndarray, goal: float
    ) -> np.ndarray:
        """Correct `x` until its velocities are within `goal`. Similar steps have a near `state`."""

        def residual() -> np.ndarray:
            found = self._flow.residual(x)
            found[: len(load)] += matrix @ x[: len(load)] - load
            return found

        if self._kept:
            distances = abs(np.array([each for each, _ in self._kept]) - state).max(axis=1)
            nearest, last = distances.argmin(), 0.0
            for _ in range(_MOST_CORRECTIONS if distances[nearest] < _SIMILAR else 0):
                change = self._kept[nearest][1](residual())
                x, size = x - change, abs(change[self._flow.velocities]).max()
                if size * (min(size / last, 1) if last else 1) <= goal:
                    return x
                last = size
        inverse, size = self._factorised(matrix)
        # Of a cycle that does not fit, a part that stays is worth more than the latest steps.
        self._kept[int(_MOST_BYTES / size) :] = [(state, inverse)]
        return x - inverse(residual())

    def _factorised(self, matrix: np.ndarray) -> tuple[Inverse, float]:
        """Eliminate each element's own unknowns (static condensation), and factorise the rest."""
        whole, n = self._flow.matrices(), self._flow.shared
        inverse = np.linalg.inv(whole[:, n:, n:])
        inward, outward = inverse @ whole[:, n:, :n], whole[:, :n, n:] @ inverse
        condensed = whole[:, :n, :n] - whole[:, :n, n:] @ inward
        values = np.bincount(self._slots, np.append(condensed, matrix[self._pattern]))[:-1]
        # Pivoting would undo the ordering, and only the rows of constraints need it.
        factors = splu(sparse.csc_array((values, *self._indices)), "MMD_AT_PLUS_A", 1e-10)
        # Not through self, or the kept factors would outlive the solver until a collection.
        inner, skeleton, edges = self._own, self._skeleton, self._edges

        def solution(residual: np.ndarray) -> np.ndarray:
            own, x = residual[inner, None], np.zeros(len(residual))
            shared = residual[skeleton]
            shared -= np.bincount(edges.ravel(), (outward @ own).ravel())
            shared[:-1], shared[-1] = factors.solve(shared[:-1]), 0
            x[skeleton] = shared
            x[inner] = (inverse @ own - inward @ shared[edges, None])[..., 0]
            return x

        return solution, 20 * factors.nnz + inverse.nbytes + 2 * inward.nbytes
