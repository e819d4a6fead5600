"""Counting the eigenvalues of a user's Jacobian that have a positive real part."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackError, eigs

from contkur.arrays import Array, Floats
from contkur.engine.linear import factorize_on_diagonal

DENSE_UP_TO = 300
# When nothing cheaper is certain, a dense solve is still made up to this size.
DENSE_AT_MOST = 1000
MOST_EIGENVALUES = 96


class Count(NamedTuple):
    """The number of unstable directions, and the eigenvalues that were computed to find it."""

    unstable: int
    eigenvalues: Array
    certain: bool = True


def count_dense(jacobian: Floats, noise: float, share: float) -> Count:
    """Count the real parts above `noise` plus a share of their imaginary part."""
    if np.array_equal(jacobian, jacobian.T):
        values: Array = np.linalg.eigvalsh(jacobian)
    else:
        values = np.linalg.eigvals(jacobian)
    return Count(int(np.count_nonzero(values.real > noise + share * np.abs(values.imag))), values)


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
    return count_dense(matrix.toarray(), 0.0, 1e-13)


def _symmetric_twin(matrix: sparse.csr_array, parts: int) -> sparse.csr_array | None:
    """Return a symmetric matrix with the same eigenvalues, if a simple one exists."""
    if abs(matrix - matrix.T).max() <= 1e-15 * abs(matrix).max():
        return sparse.csr_array((matrix + matrix.T) / 2)
    beside = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    beside.eliminate_zeros()
    products = sparse.csr_array(beside * beside.T)
    # Without cycles, as in a tridiagonal matrix, scaling the unknowns balances every pair.
    acyclic = beside.nnz == 2 * (matrix.shape[0] - parts)
    if acyclic and np.count_nonzero(products.data > 0) == beside.nnz:
        return sparse.csr_array(products.sqrt() + sparse.diags_array(matrix.diagonal()))
    return None


def _count_nearest(matrix: sparse.csr_array) -> Count:
    """Compute eigenvalues outward from a point, until they cover where unstable ones can lie.

    Bendixson's theorem confines those to a rectangle, given by the matrix's symmetric and
    antisymmetric parts.
    """
    even, diagonal = (matrix + matrix.T) / 2, matrix.diagonal()
    right = (abs(even).sum(axis=1) - np.abs(diagonal) + diagonal).max()
    height = abs(matrix - even).sum(axis=1).max()
    needed, wanted = np.hypot(right, height), 12
    start, centre = np.random.default_rng(0).standard_normal(len(diagonal)), 1e-9 * needed
    values = np.zeros(0)
    while wanted <= MOST_EIGENVALUES:
        try:
            values = eigs(matrix, k=wanted, sigma=centre, v0=start, return_eigenvectors=False)
        except (ArpackError, RuntimeError):
            break
        if np.abs(values).max() > 1.001 * needed:
            return Count(int(np.count_nonzero(values.real > 0)), values)
        wanted *= 2
    return Count(int(np.count_nonzero(values.real > 0)), values, certain=False)
