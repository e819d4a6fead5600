"""The null vectors of a matrix that is all but singular."""

from typing import Any

import numpy as np

from contkur.arrays import Array


def null_vectors(lu: Any, row_size: Array) -> tuple[Array, Array]:
    """Return unit vectors v and w with Av ≈ 0 and wᵀA ≈ 0, by inverse iteration.

    Weighting by `row_size` keeps a row that is merely small from passing for a singular one. The
    two sides alternate, since v and w may be at right angles to each other.
    """
    right = np.random.default_rng(0).uniform(0.5, 1.5, len(row_size))
    for _ in range(2):
        left = lu.solve(row_size * right.conj(), "T")
        left /= np.linalg.norm(left)
        right = lu.solve(row_size * left.conj())
        right /= np.linalg.norm(right)
    return right, left
