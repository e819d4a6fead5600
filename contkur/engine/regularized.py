"""Solving with a matrix that is singular, by changing one of its entries."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from contkur.arrays import Floats
from contkur.engine.linear import factorize, factorize_on_diagonal

Matrix = Any
"""A dense array, or a sparse one."""


class Regularized:
    """The factors of Â = A + s·eᵢeⱼᵀ, for a matrix A with the rough null vectors given.

    This is A bordered by two unit vectors, with the border eliminated, so it is as sparse as A.
    It is regular where A has one null vector, if i and j are large entries of the left and the
    right one. With v = s·Â⁻¹eᵢ and w = Â⁻ᵀeⱼ,

        g = 1 − vⱼ = det A / det Â,    A v = g·s·eᵢ,    dg = wᵀ dA v.

    Everything is NaN if Â cannot be decomposed. A dense A is overwritten.
    """

    def __init__(
        self, matrix: Matrix, right: Floats, left: Floats, size: Floats, *, symmetric: bool
    ) -> None:
        root = np.sqrt(size)
        self.column = int(np.argmax(np.abs(right) * root))
        self.row = self.column if symmetric else int(np.argmax(np.abs(left) * root))
        self.added = float(root[self.row] * root[self.column])
        self.order, self._size, self._symmetric = matrix.shape[0], size, symmetric
        if sparse.issparse(matrix):
            entry = sparse.csc_array(([self.added], ([self.row], [self.column])), matrix.shape)
            self._dense, whole = None, sparse.csc_array(matrix) + entry
            self._sparse = (
                factorize_on_diagonal(whole, ordered=True) if symmetric else factorize(whole)
            )
        else:
            matrix[self.row, self.column] += self.added
            self._dense, (self._lu, self._pivots, _) = matrix, lapack.dgetrf(matrix)

    def solve(self, right: Floats, *, transposed: bool = False) -> Floats:
        """Return Â⁻¹·right, or Â⁻ᵀ·right."""
        if self._dense is not None:
            return np.asarray(lapack.dgetrs(self._lu, self._pivots, right, int(transposed))[0])
        if not self._sparse:
            return right * np.nan
        return np.asarray(self._sparse.lu.solve(right, "T" if transposed else "N"))

    def null_vectors(self) -> tuple[Floats, Floats]:
        """Return v and w, which are null vectors of A where g = 0."""
        at_row, at_column = np.zeros((2, self.order))
        at_row[self.row], at_column[self.column] = self.added, 1.0
        right = self.solve(at_row)
        if self._symmetric:
            return right, right / self.added
        return right, self.solve(at_column, transposed=True)

    def determinant_sign(self) -> float:
        """Return the sign of det Â. It changes where A gains a second null vector."""
        if self._dense is not None:
            return float(np.linalg.slogdet(self._dense).sign)
        return self._sparse.determinant_sign() if self._sparse else np.nan

    def negative(self) -> int:
        """Count the negative eigenvalues of a symmetric Â: those of A, whose zero has moved up."""
        if self._dense is None:
            return self._sparse.negative if self._sparse else self.order
        if lapack.dpotrf(self._dense)[1] == 0:
            return 0
        scaled = np.nan_to_num(self._dense) / np.sqrt(np.outer(self._size, self._size))
        return int(np.count_nonzero(np.linalg.eigvalsh(scaled) < 0))
