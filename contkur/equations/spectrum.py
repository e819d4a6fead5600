"""All the eigenvalues of a dense Jacobian, with what its error can do to each.

If the entries err by at most E, an eigenvalue with left and right vectors w and v errs, to first
order, by at most |w|ᵀE|v| / |wᴴv|.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg

from contkur.arrays import Array, Floats

# The vectors are computed only if a real part is within this many row sums of E of zero.
NEAR_AXIS = 1e4
# A matrix is stiff if its eigenvalues differ in size by more than this factor.
STIFF = 1e8
# Up to this size, a tridiagonal matrix gains nothing from a solver of its own.
SMALL = 10
# Entries that differ from their mirror images by less than this share move no eigenvalue.
SYMMETRIC_WITHIN = 1e-9


class Spectrum(NamedTuple):
    """Eigenvalues, the rightmost first, and their errors, which are 0 where they cannot matter."""

    values: Array
    errors: Floats

    @property
    def oscillating(self) -> Array:
        """Which are complex beyond doubt."""
        return np.asarray(np.abs(self.values.imag) > self.errors)


def eigenvalues(matrix: Floats) -> Array:
    """Return the eigenvalues, the rightmost first.

    Each errs by rounding in the largest, so in a stiff matrix the small ones are taken from the
    inverse, of which they are the large ones.
    """
    twin = _symmetric_twin(matrix)
    solve: Callable[[Array], Array] = np.linalg.eigvals if twin is None else _of_symmetric
    matrix = matrix if twin is None else twin
    values = solve(matrix).astype(complex)
    size = np.abs(values)
    if size.min() < size.max() / STIFF:
        with suppress(np.linalg.LinAlgError):
            others = 1 / solve(np.linalg.inv(matrix))
            small = others[np.abs(others) ** 2 < size.max() * np.abs(others).min()]
            values[np.argsort(size)[: len(small)]] = small
    return np.sort(values)[::-1]


def spectrum(matrix: Floats, error: Floats, size: Floats) -> Spectrum:
    """Return the eigenvalues of a matrix whose unknowns have the scales `size`."""
    values, crude = eigenvalues(matrix), (error @ size / size).max(initial=0.0)
    if (np.abs(values.real) > NEAR_AXIS * crude).all():
        return Spectrum(values, np.zeros(len(values)))
    if (twin := _symmetric_twin(matrix)) is not None:
        vectors = np.abs(np.linalg.eigh(twin)[1][:, ::-1])
        return Spectrum(values, (vectors * (np.sqrt(error * error.T) @ vectors)).sum(axis=0))
    matrix, error = matrix * size / size[:, None], error * size / size[:, None]
    rough, left, right = linalg.eig(matrix, left=True, check_finite=False)
    overlap = np.abs((left.conj() * right).sum(axis=0))
    errors = (np.abs(left) * (error @ np.abs(right))).sum(axis=0) / overlap
    # First order fails where eigenvalues coincide; a double one errs by a square root.
    errors = np.fmin(errors, np.sqrt(crude * np.abs(matrix).sum(axis=1).max()))
    return Spectrum(values, errors[np.abs(values[:, None] - rough).argmin(axis=1)])


def _of_symmetric(matrix: Floats) -> Array:
    if len(matrix) > SMALL and max(linalg.bandwidth(matrix)) == 1:
        return np.asarray(linalg.lapack.dsterf(matrix.diagonal(), matrix.diagonal(1))[0])
    return np.linalg.eigvalsh(matrix)


def _symmetric_twin(matrix: Floats) -> Floats | None:
    """Return a symmetric matrix with the same eigenvalues, if a simple one exists."""
    if (np.abs(matrix - matrix.T) <= SYMMETRIC_WITHIN * np.abs(matrix)).all():
        return np.asarray((matrix + matrix.T) / 2)
    # The eigenvalues of a tridiagonal matrix depend only on the products of opposite entries.
    products = matrix.diagonal(1) * matrix.diagonal(-1)
    if (products >= 0).all() and max(linalg.bandwidth(matrix)) == 1:
        beside = np.diag(np.sqrt(products), 1)
        return np.asarray(np.diag(matrix.diagonal()) + beside + beside.T)
    return None
