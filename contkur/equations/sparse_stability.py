"""Counting the eigenvalues of a large sparse Jacobian that have a positive real part."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackError, eigs

from contkur.arrays import Array
from contkur.engine.linear import factorize_on_diagonal
from contkur.equations.spectrum import SYMMETRIC_WITHIN, eigenvalues

DENSE_UP_TO = 300
# When nothing cheaper is certain, a dense solve is still made up to this size.
DENSE_AT_MOST = 1000
FEWEST_EIGENVALUES, MOST_EIGENVALUES = 12, 96
# A real part below this share of the imaginary part is rounding.
ROUNDING = 1e-13
# Arnoldi's method is centred this share of the radius off zero, where an eigenvalue may lie, and
# must reach the second share of it.
OFF_CENTRE, COVERED = 1e-9, 1.001


class Count(NamedTuple):
    """The number of unstable directions, and the eigenvalues that were computed to find it."""

    unstable: int
    eigenvalues: Array
    certain: bool = True


def count_sparse(jacobian: sparse.csc_array, *, complex_ones: bool = False) -> Count:
    """Count by inertia where the matrix is similar to a symmetric one, else by Arnoldi's method.

    With `complex_ones`, eigenvalues near the imaginary axis are computed even if all are stable.
    """
    # Couplings that run one way only, such as those to fixed boundary values, move no eigenvalue.
    entries = sparse.coo_array(jacobian)
    entries.eliminate_zeros()
    part = csgraph.connected_components(entries, connection="strong")[1]
    inside = part[entries.row] == part[entries.col]
    where = entries.row[inside], entries.col[inside]
    matrix = sparse.csr_array((entries.data[inside], where), shape=entries.shape)
    symmetric = _symmetric_twin(matrix, parts=part.max() + 1)
    if symmetric is not None and (factors := factorize_on_diagonal(sparse.csc_array(-symmetric))):
        return Count(factors.negative, np.zeros(0))
    if matrix.shape[0] > DENSE_UP_TO:
        dissipation = factorize_on_diagonal(sparse.csc_array(-matrix - matrix.T))
        if dissipation and not dissipation.negative and not complex_ones:
            return Count(0, np.zeros(0))
        found = _count_nearest(matrix)
        if found.certain or matrix.shape[0] > DENSE_AT_MOST:
            return found
    values = eigenvalues(matrix.toarray())
    return Count(int(np.count_nonzero(values.real > ROUNDING * np.abs(values.imag))), values)


def rightmost(jacobian: sparse.csc_array, count: int) -> Array:
    """Return the rightmost of the eigenvalues that a count of unstable directions looks at."""
    matrix = sparse.csr_array(jacobian)
    if matrix.shape[0] > DENSE_UP_TO and 2 * count < matrix.shape[0]:
        found = _count_nearest(matrix, max(FEWEST_EIGENVALUES, 2 * count))
        if found.certain or matrix.shape[0] > DENSE_AT_MOST:
            return np.sort_complex(found.eigenvalues)[::-1][:count]
    return eigenvalues(matrix.toarray())[:count]


def _symmetric_twin(matrix: sparse.csr_array, parts: int) -> sparse.csr_array | None:
    """Return a symmetric matrix with the same eigenvalues, if a simple one exists."""
    if (abs(matrix - matrix.T) - SYMMETRIC_WITHIN * abs(matrix)).max() <= 0:
        return sparse.csr_array((matrix + matrix.T) / 2)
    beside = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    beside.eliminate_zeros()
    products = sparse.csr_array(beside * beside.T)
    # Without cycles, as in a tridiagonal matrix, scaling the unknowns balances every pair.
    acyclic = beside.nnz == 2 * (matrix.shape[0] - parts)
    if acyclic and np.count_nonzero(products.data > 0) == beside.nnz:
        return sparse.csr_array(products.sqrt() + sparse.diags_array(matrix.diagonal()))
    return None


def _count_nearest(matrix: sparse.csr_array, wanted: int = FEWEST_EIGENVALUES) -> Count:
    """Compute eigenvalues outward from a point, until they cover where unstable ones can lie.

    Bendixson's theorem confines those to a rectangle, given by the matrix's symmetric and
    antisymmetric parts.
    """
    even, diagonal = (matrix + matrix.T) / 2, matrix.diagonal()
    right = (abs(even).sum(axis=1) - np.abs(diagonal) + diagonal).max()
    height = abs(matrix - even).sum(axis=1).max()
    needed, most = np.hypot(right, height), max(wanted, MOST_EIGENVALUES)
    start, centre = np.random.default_rng(0).standard_normal(len(diagonal)), OFF_CENTRE * needed
    values = np.zeros(0)
    while wanted <= most:
        try:
            values = eigs(matrix, k=wanted, sigma=centre, v0=start, return_eigenvectors=False)
        except (ArpackError, RuntimeError):
            break
        if np.abs(values).max() > COVERED * needed:
            return Count(int(np.count_nonzero(values.real > 0)), values)
        wanted *= 2
    return Count(int(np.count_nonzero(values.real > 0)), values, certain=False)
