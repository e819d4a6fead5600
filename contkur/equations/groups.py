"""Unknowns that share no equation, so that one call of f shows the effect of each."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from contkur.arrays import Bools, Ints


class Groups(NamedTuple):
    """A partition of the n + 1 entries of a point. The last group is p alone."""

    members: Bools
    """Shape (groups, n + 1)."""
    cause: Ints
    """Shape (groups, n): the member that each equation depends on, if it depends on any."""

    @classmethod
    def each(cls, n: int) -> Self:
        """Put every unknown in a group of its own."""
        return cls(
            np.eye(n + 1, dtype=bool), np.broadcast_to(np.arange(n + 1)[:, None], (n + 1, n))
        )

    @classmethod
    def together(cls, n: int) -> Self:
        """Put all of x in one group, as though the Jacobian were diagonal."""
        is_p = np.arange(n + 1) == n
        return cls(np.stack([~is_p, is_p]), np.stack([np.arange(n), np.full(n, n)]))

    @classmethod
    def of(cls, pattern: sparse.csc_array) -> Self:
        """Give each column of a sparsity pattern the first group that has none of its rows."""
        n = pattern.shape[0]
        # For each row, one bit for each group that has it.
        taken, group = [0] * n, []
        for first, last in pairwise(pattern.indptr.tolist()):
            rows, used = pattern.indices[first:last].tolist(), 0
            for row in rows:
                used |= taken[row]
            lowest_free = ~used & (used + 1)
            for row in rows:
                taken[row] |= lowest_free
            group.append(lowest_free.bit_length() - 1)
        label = np.array([*group, max(group) + 1])
        members = np.arange(label[-1] + 1)[:, None] == label
        cause = np.repeat(members.argmax(axis=1)[:, None], n, axis=1)
        entries = pattern.tocoo()
        cause[label[entries.col], entries.row] = entries.col
        return cls(members, cause)
