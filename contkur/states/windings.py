"""Winding vectors: which can be cohesive, and the phases that go with each."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from contkur.arrays import Floats, Ints
from contkur.network.blocks import Tree
from contkur.network.laplacian import GroundedLaplacian

# Angle sums within this many turns of their bound belong to marginal states.
MARGINAL = 1e-12


def nearest_winding(flux: Floats) -> Ints:
    """Return the winding numbers that leave the least to the angles; halves round toward 0."""
    return np.asarray(np.trunc(flux + np.sign(flux) * (0.5 - MARGINAL)), dtype=np.int64)


class Windings:
    """Turns winding vectors into edge offsets: the angles are phase differences plus offsets."""

    def __init__(self, laplacian: GroundedLaplacian, shift: Floats) -> None:
        self.laplacian, self.net, self.shift = laplacian, laplacian.net, shift
        self.flux = self.net.topology.cycle_matrix @ shift / (2 * np.pi)

    @cached_property
    def _on_chords(self) -> tuple[Ints, Any]:
        chords = Tree(self.net).chords
        return chords, splu(sparse.csc_array(self.net.topology.cycle_matrix[:, chords]))

    def offsets(self, q: Ints) -> Floats:
        """Return offsets for rows of winding numbers, by turning edges outside a spanning tree."""
        turns = np.zeros((len(q), self.net.n_edges))
        if q.any():
            chords, factors = self._on_chords
            turns[:, chords] = np.rint(factors.solve(q.T.astype(float)).T)
        return 2 * np.pi * turns - self.shift

    def smoothest(self, offsets: Floats) -> Floats:
        """Return the free phases that make Σ|w|Δ² least."""
        laplacian = self.laplacian
        return -laplacian.relax(laplacian.outflow(laplacian.strength * offsets))

    def cohesive_candidates(self, budget: int) -> Ints | None:
        """List winding vectors, among them that of every cohesive state at any K.

        A closed path of n edges with every |Δ| < π/2 has |q − flux| < n/4. That is applied
        to the basis cycles, and to the sum and difference of any two. Return None if more
        than `budget` vectors remain.
        """
        low, high = self._cohesive_ranges()
        choices = high - low + 1
        if (choices < 1).any():
            return np.zeros((0, len(low)), dtype=np.int64)
        free = np.flatnonzero(choices > 1)
        cycles = self.net.topology.cycle_matrix[free]
        table = np.zeros((1, 0), dtype=np.int64)
        for done, cycle in enumerate(free):
            values = low[cycle] + np.arange(choices[cycle])
            table = np.column_stack(
                [np.repeat(table, len(values), axis=0), np.tile(values, len(table))]
            )
            twist = table - self.flux[free[: done + 1]]
            allowed = np.ones(len(table), dtype=bool)
            overlap = (cycles[:done] @ cycles[[done]].T).toarray().ravel()
            for other in np.flatnonzero(overlap):
                sign = -np.sign(overlap[other])
                length = abs(cycles[[done]] + sign * cycles[[other]]).sum()
                allowed &= np.abs(twist[:, done] + sign * twist[:, other]) < length / 4 - MARGINAL
            table = table[allowed]
            if len(table) > budget:
                return None
        candidates = np.tile(low, (len(table), 1))
        candidates[:, free] = table
        return candidates[np.argsort(np.abs(candidates - self.flux).sum(axis=1), kind="stable")]

    def _cohesive_ranges(self) -> tuple[Ints, Ints]:
        """Return the least and the greatest winding number that each cycle can have.

        A cycle that has a choice is also added to each neighbour that has none.
        """
        length, cycles = self.net.topology.basis.length, self.net.topology.cycle_matrix
        low = np.ceil(self.flux - length / 4 + MARGINAL).astype(np.int64)
        high = np.floor(self.flux + length / 4 - MARGINAL).astype(np.int64)
        free, fixed = np.flatnonzero(high > low), np.flatnonzero(high == low)
        overlap = sparse.coo_array(cycles[free] @ cycles[fixed].T)
        one, other, sign = free[overlap.row], fixed[overlap.col], -np.sign(overlap.data)
        # At least so many edges cancel, which leaves a closed path of at most this length.
        reach = (length[one] + length[other] - 2 * np.abs(overlap.data)) / 4 - MARGINAL
        middle = self.flux[one] - sign * (low[other] - self.flux[other])
        np.maximum.at(low, one, np.ceil(middle - reach).astype(np.int64))
        np.minimum.at(high, one, np.floor(middle + reach).astype(np.int64))
        return low, high
