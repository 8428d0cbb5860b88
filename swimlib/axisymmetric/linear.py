"""Solve a step's linear equations quickly. There is no physics here.

A factorisation costs as much as some twenty corrections with one that exists. A stroke repeats
itself, so we keep the factors, and correct a guess with those of the most similar earlier step.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from swimlib.axisymmetric.flow import Flow

_SIMILAR = 0.3  # between two steps' `likeness`, so that each correction gains about a digit
_MOST_CORRECTIONS = 6
_BYTES_AN_ENTRY = 20  # that SuperLU holds
_NO_PIVOTING = 1e-10  # which would undo the ordering; only the rows of constraints need it


class Skeleton:
    """The unknowns that elements share, and their sparse matrix.

    `pattern` says which entries the beads' matrix has. The last unknown is the flow's 0, and gets
    no row.
    """

    def __init__(self, flow: Flow, pattern: np.ndarray) -> None:
        shared = flow.unknowns[:, : flow.shared]
        self.inner = flow.unknowns[:, flow.shared :].copy()
        self.unknowns = np.union1d(shared, range(len(pattern)))
        self.edges = np.searchsorted(self.unknowns, shared)  # [element, unknown on its edges]
        self._of_beads = np.nonzero(pattern)

        size = len(self.unknowns) - 1
        rows = np.append(np.repeat(self.edges, flow.shared, axis=1), self._of_beads[0])
        columns = np.append(np.tile(self.edges, flow.shared), self._of_beads[1])
        nowhere = size**2
        places = np.where(np.maximum(rows, columns) < size, rows * size + columns, nowhere)
        entries, self._slots = np.unique(places, return_inverse=True)
        self._columns = entries[:-1] % size
        self._row_starts = np.searchsorted(entries, size * np.arange(size + 1))

    def matrix(self, of_elements: np.ndarray, of_beads: np.ndarray) -> sparse.csr_array:
        values = np.bincount(self._slots, np.append(of_elements, of_beads[self._of_beads]))
        return sparse.csr_array((values[:-1], self._columns, self._row_starts))


class Inverse:
    """Eliminates each element's own unknowns (static condensation), and factorises the rest."""

    def __init__(self, skeleton: Skeleton, of_elements: np.ndarray, of_beads: np.ndarray) -> None:
        n = skeleton.edges.shape[1]
        edge_edge, edge_inner = of_elements[:, :n, :n], of_elements[:, :n, n:]
        inner_edge, inner_inner = of_elements[:, n:, :n], of_elements[:, n:, n:]
        self._skeleton = skeleton
        self._inner = np.linalg.inv(inner_inner)
        self._inward = self._inner @ inner_edge
        self._outward = edge_inner @ self._inner
        condensed = skeleton.matrix(edge_edge - edge_inner @ self._inward, of_beads)
        # SuperLU is quickest with the transpose, and with no zeros to pad its blocks.
        self._factors = splu(condensed.T, "MMD_AT_PLUS_A", _NO_PIVOTING, relax=1)
        dense = self._inner.nbytes + self._inward.nbytes + self._outward.nbytes
        self.nbytes = dense + _BYTES_AN_ENTRY * self._factors.nnz

    def __call__(self, right_side: np.ndarray) -> np.ndarray:
        skeleton = self._skeleton
        inner = right_side[skeleton.inner, None]
        shared = right_side[skeleton.unknowns]
        shared -= np.bincount(skeleton.edges.ravel(), (self._outward @ inner).ravel())
        shared[:-1] = self._factors.solve(shared[:-1], "T")
        shared[-1] = 0
        inside = self._inner @ inner - self._inward @ shared[skeleton.edges, None]
        x = np.zeros(len(right_side))
        x[skeleton.unknowns] = shared
        x[skeleton.inner] = inside[..., 0]
        return x


class LinearSolver:
    """For the rows of `flow`, with the beads' rows `matrix` x = `load` added to the first ones.

    It keeps factors of up to `memory` bytes.
    """

    def __init__(self, flow: Flow, pattern: np.ndarray, memory: float) -> None:
        self._memory = memory
        self._flow = flow
        self._skeleton = Skeleton(flow, pattern)
        self._likenesses: list[np.ndarray] = []
        self._inverses: list[Inverse] = []

    def solve(
        self, x: np.ndarray, matrix: np.ndarray, load: np.ndarray, likeness: np.ndarray, goal: float
    ) -> np.ndarray:
        """Correct `x` until its velocities are within `goal`."""
        if inverse := self._most_similar(likeness):
            last = 0.0
            for _ in range(_MOST_CORRECTIONS):
                change = inverse(self.residual(x, matrix, load))
                x = x - change
                size = abs(change.take(self._flow.velocities)).max()
                contraction = min(size / last, 1) if last else 1
                if size * contraction <= goal:
                    return x
                last = size
        inverse = self.factorised(matrix)
        # Of a cycle that does not fit, a part that stays is worth more than the latest steps.
        room = int(self._memory / inverse.nbytes)
        self._likenesses[room:] = [likeness]
        self._inverses[room:] = [inverse]
        return x - inverse(self.residual(x, matrix, load))

    def residual(self, x: np.ndarray, matrix: np.ndarray, load: np.ndarray) -> np.ndarray:
        found = self._flow.residual(x)
        found[: len(load)] += matrix @ x[: len(load)] - load
        return found

    def factorised(self, matrix: np.ndarray) -> Inverse:
        return Inverse(self._skeleton, self._flow.matrices(), matrix)

    def forget(self) -> None:
        """Free the factors now. SuperLU does that only in the thread that made them."""
        self._likenesses.clear()
        self._inverses.clear()

    def _most_similar(self, likeness: np.ndarray) -> Inverse | None:
        if not self._inverses:
            return None
        distances = abs(np.array(self._likenesses) - likeness).max(axis=1)
        return self._inverses[distances.argmin()] if distances.min() < _SIMILAR else None
