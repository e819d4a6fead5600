"""Filling a matrix of fixed pattern from values on the edges, again and again."""

from functools import cached_property

import numpy as np
from scipy import sparse

from contkur.arrays import Floats
from contkur.network.row_map import RowMap


class Assembly:
    """The square matrices Lᵀ diag(c) R, for many c and fixed sparse L and R."""

    def __init__(self, left: sparse.csr_array, right: sparse.csr_array) -> None:
        self.size = left.shape[1]
        # Entry (i, j) gets L[e, i]·c[e]·R[e, j]: pair each entry of L with those in its row of R.
        of_left = sparse.coo_array(left)
        pairs = sparse.coo_array(right[of_left.row])
        row, term = of_left.col[pairs.row].astype(np.int64), of_left.row[pairs.row]
        keys, entry = np.unique(pairs.col.astype(np.int64) * self.size + row, return_inverse=True)
        factor = of_left.data[pairs.row] * pairs.data
        self._entries = sparse.csr_array((factor, (entry, term)), shape=(len(keys), left.shape[0]))
        self._columns, self._rows = (part.astype(np.int32) for part in np.divmod(keys, self.size))
        starts = np.searchsorted(self._columns, np.arange(self.size + 1)).astype(np.int32)
        pattern = np.ones(len(keys)), self._rows, starts
        self._matrix = sparse.csc_array(pattern, shape=(self.size, self.size))

    def dense(self, values: Floats, size: int) -> Floats:
        """Return a matrix for each row, in the upper left corner of a stack of the given size."""
        matrices = np.zeros((len(values), size, size))
        matrices[:, self._rows, self._columns] = self._entries_by_row(values)
        return matrices

    @cached_property
    def _entries_by_row(self) -> RowMap:
        return RowMap(self._entries)

    def refilled(self, values: Floats) -> sparse.csc_array:
        """Refill the one sparse matrix, which is cheaper than making another, and return it."""
        self._matrix.data = self._entries @ values
        return self._matrix
