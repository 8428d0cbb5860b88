"""Anderson's method for a fixed point x = g(x).

It combines the last images g(x) with the weights that would make their residuals g(x) − x least.
For a linear g this is GMRES.
"""

import numpy as np

_MEMORY = 30
_DEPENDENT = 1e-7  # a direction whose singular value is below this share is only noise


class Anderson:
    def __init__(self) -> None:
        self._images: list[np.ndarray] = []
        self._residuals: list[np.ndarray] = []

    def mixed(self, image: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """The next x. The residual may be that of only some parts of x."""
        self._images = [*self._images[-_MEMORY:], image]
        self._residuals = [*self._residuals[-_MEMORY:], residual]
        if len(self._images) == 1:
            return image
        changes = np.diff(self._residuals, axis=0)
        sizes = np.linalg.norm(changes, axis=1) + 1e-300
        weights = np.linalg.lstsq(changes.T / sizes, residual, _DEPENDENT)[0] / sizes
        shares = -np.diff(weights, prepend=0, append=0)  # of each image in the sum of differences
        return image - sum(share * each for share, each in zip(shares, self._images, strict=True))
