"""Whether a case's motion keeps to one line."""

import numpy as np

# Sideways offsets below this fraction of the swimmer's length are taken for rounding.
STRAIGHT = 1e-6


def axes_of_motion(*vectors: np.ndarray) -> np.ndarray:
    """The one direction that all these sets of vectors have, or else x, y and z."""
    given = [each / np.linalg.norm(each, axis=1).max() for each in vectors if each.any()]
    rows = np.concatenate(given or [np.array([[0.0, 0.0, 1.0]])])
    line = rows[np.linalg.norm(rows, axis=1).argmax()]
    aside = rows - np.outer(rows @ line, line)
    return line[None] if abs(aside).max() <= STRAIGHT else np.eye(3)
