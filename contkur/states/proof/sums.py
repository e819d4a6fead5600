"""Signed sums of bounded terms, and what bounds on the sums say about the terms."""

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.states.proof.boxes import Range


class Groups:
    """Sets of rows, given by a matrix of shape (groups, rows) that marks the members."""

    def __init__(self, member: Bools) -> None:
        self._matrix = member.astype(float)
        size, rows = member.sum(axis=1), np.nonzero(member)[1]
        start = np.cumsum(size) - size
        # With the largest groups first, those that have a j-th member are a leading slice.
        order = np.argsort(-size, kind="stable")
        self._position = np.argsort(order)
        self._jth_members = [
            rows[start[order[: np.count_nonzero(size > j)]] + j] for j in range(size.max())
        ]

    def sum(self, values: Floats) -> Floats:
        """Add up each group's rows."""
        return np.asarray(self._matrix @ values)

    def least(self, values: Floats) -> Floats:
        """Return the minimum of each group's rows; several times faster than `reduceat`."""
        least = values[self._jth_members[0]]
        for members in self._jth_members[1:]:
            np.minimum(least[: len(members)], values[members], out=least[: len(members)])
        return np.asarray(least[self._position])


class SignedSums:
    """The sums A·t, for a matrix A of 0 and ±1 in which every term occurs."""

    def __init__(self, signs: Floats) -> None:
        self.signs, self._occurs = signs, np.abs(signs)
        self._sums_of_term = Groups(np.concatenate([signs > 0, signs < 0]).T)

    def range(self, terms: Range) -> Range:
        """Return the bounds of the sums."""
        middle, radius = self.signs @ terms.middle, self._occurs @ terms.radius
        return Range(middle - radius, middle + radius)

    def room(self, sums: Range, allowed: Range) -> tuple[Floats, Floats]:
        """Return how far each term can rise above its lower bound, and fall below its upper one.

        A term can rise only until a sum, with all its other terms at their least, is too large.
        """
        up, down = allowed.high - sums.low, sums.high - allowed.low
        least = self._sums_of_term.least
        return least(np.concatenate([up, down])), least(np.concatenate([down, up]))


def with_short_combinations(signs: Floats, cost: Floats, extra: int) -> Floats:
    """Append the `extra` cheapest rows of 0 and ±1 that adding overlapping rows twice gives."""
    given = len(signs)
    for _ in range(2):
        overlap = np.triu(signs @ signs.T, 1)
        one, other = np.nonzero(overlap)
        combined = signs[one] - np.sign(overlap[one, other, None]) * signs[other]
        rows = np.concatenate([signs, combined])
        # A row and its negative say the same.
        leading = rows[np.arange(len(rows)), np.argmax(rows != 0, axis=1), None]
        first = np.unique((rows * leading).astype(np.int8), axis=0, return_index=True)[1]
        new = rows[first[first >= given]]
        new = new[np.abs(new).max(axis=1) == 1]
        cheapest = np.argsort(np.abs(new) @ cost, kind="stable")[:extra]
        signs = np.concatenate([signs[:given], new[cheapest]])
    return signs
