"""Products with a sparse matrix, without scipy's overhead where the matrix is small."""

import numpy as np
from scipy import sparse

from contkur.arrays import Floats

# With fewer multiplications than this, a dense product is done before a sparse one has begun.
DENSE_PRODUCT_UP_TO = 40_000


class RowMap:
    """A sparse matrix that is applied to each row of an array."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self._matrix = matrix
        self._most_dense_rows = DENSE_PRODUCT_UP_TO // (matrix.shape[0] * matrix.shape[1])
        self._dense = self._matrix.toarray().T if self._most_dense_rows else None

    def __call__(self, rows: Floats) -> Floats:
        """Return the images of the rows, or of a single one."""
        if self._dense is not None and len(rows) <= self._most_dense_rows:
            return np.asarray(rows.dot(self._dense))
        return np.asarray((self._matrix @ rows.T).T)
