"""Bordered linear systems, dense in batches or sparse one at a time."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from contkur.arrays import EPS, Array, Floats

# Elimination without pivoting is trusted while no multiplier is larger than this.
MAX_MULTIPLIER = 1e8
# An exactly singular matrix is moved by this share of its entries.
ROUNDING = 8 * EPS
# Where a pivot vanishes, the diagonal is raised by these shares of the columns in turn.
SHIFTS = (0.0, 1e-7, 1e-5)


def solve_dense(bordered: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """Return the corrections and tangents of a stack of bordered matrices."""
    right = np.zeros((*bordered.shape[:2], 2))
    right[:, :-1, 0] = -residual
    right[:, -1, 1] = 1.0
    solution = solve_stack(bordered, right)
    return solution[..., 0], solution[..., 1]


def solve_stack(matrices: Floats, right: Floats) -> Floats:
    """Solve a stack of systems. An exactly singular one is moved by rounding error first."""
    try:
        return np.asarray(np.linalg.solve(matrices, right), dtype=float)
    except np.linalg.LinAlgError:
        if len(matrices) > 1:
            parts = zip(np.array_split(matrices, 2), np.array_split(right, 2), strict=True)
            return np.concatenate([solve_stack(*part) for part in parts])
    noise = np.random.default_rng(0).uniform(1, 2, matrices.shape)
    try:
        moved = matrices + ROUNDING * np.abs(matrices).max() * noise
        return np.asarray(np.linalg.solve(moved, right), dtype=float)
    except np.linalg.LinAlgError:
        return np.full(right.shape, np.nan)


class Factors(NamedTuple):
    """A sparse LU decomposition, and for a symmetric matrix its number of negative eigenvalues."""

    lu: Any
    negative: int = 0

    def bordered(self, column: Floats, border: Floats, residual: Floats) -> tuple[Floats, Floats]:
        """Return the correction and tangent of [matrix, column; border], by block elimination.

        With A y = −residual and A z = −column, the tangent is t = (z, 1) / border·(z, 1), and the
        correction is (y, 0) − (border·(y, 0)) t.

        Near a fold both solves are large along one direction. The tangent only needs that
        direction, and the error of the correction shrinks with the residual.
        """
        fixed, rate = self.lu.solve(-np.column_stack([residual, column])).T
        tangent = np.append(rate, 1.0)
        tangent /= border @ tangent
        return np.append(fixed, 0.0) - (border[:-1] @ fixed) * tangent, tangent

    def determinant_sign(self) -> float:
        """Return the sign of the determinant."""
        swaps = _parity(self.lu.perm_r) + _parity(self.lu.perm_c)
        return float((-1) ** (swaps + np.count_nonzero(self.lu.U.diagonal() < 0)))


def factorize(matrix: sparse.sparray) -> Factors | None:
    """Decompose with pivoting; an exactly singular matrix is moved by rounding error first."""
    matrix = sparse.csc_array(matrix)
    if not np.isfinite(matrix.data).all():
        return None
    try:
        return Factors(splu(matrix))
    except RuntimeError:
        try:
            return Factors(splu(_shifted(matrix, ROUNDING)))
        except RuntimeError:
            return None


def factorize_on_diagonal(matrix: sparse.csc_array, *, ordered: bool = False) -> Factors | None:
    """Decompose with pivots from the diagonal, and count the negative ones.

    In a symmetric matrix their signs are those of the eigenvalues (Sylvester's
    law of inertia), so eigenvalues that cross together are all seen. Pass `ordered` if the
    rows are already in an order with little fill.
    """
    if not np.isfinite(matrix.data).all():
        return None
    for shift in SHIFTS:
        try:
            lu = diagonal_lu(_shifted(matrix, shift) if shift else matrix, ordered=ordered)
        except RuntimeError:
            continue
        pivots = lu.U.diagonal()
        negative = int(np.count_nonzero(pivots < 0))
        on_diagonal = np.array_equal(lu.perm_r, lu.perm_c)
        if on_diagonal and (not negative or np.abs(lu.L.data).max() < MAX_MULTIPLIER):
            if not shift:
                return Factors(lu, negative)
            # A vanishing pivot: the count is that of a matrix nearby, the solves are exact.
            pivoted = factorize(matrix)
            return pivoted and Factors(pivoted.lu, negative)
    return None


def diagonal_lu(matrix: sparse.csc_array, *, ordered: bool = False) -> Any:
    """Run SuperLU with diagonal pivots, and without supernodes, which network matrices lack."""
    return splu(
        matrix,
        permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )


def sparse_order(pattern: sparse.sparray) -> Array:
    """Return an order of a semidefinite matrix's rows and columns that keeps its factors sparse."""
    definite = sparse.csc_array(pattern + sparse.eye_array(pattern.shape[0]))
    return np.argsort(diagonal_lu(definite).perm_c)


def _shifted(matrix: sparse.csc_array, relative: float) -> sparse.csc_array:
    size = np.asarray(abs(matrix).sum(axis=0)).ravel()
    size = np.where(size > 0, size, max(size.max(), 1.0) * EPS)
    return sparse.csc_array(matrix + sparse.diags_array(relative * size))


def _parity(permutation: Array) -> int:
    n = len(permutation)
    graph = sparse.csr_array((np.ones(n), permutation, np.arange(n + 1)), shape=(n, n))
    return int(n - csgraph.connected_components(graph, directed=False)[0])
