"""Decomposing symmetric matrices of one pattern, again and again, by Kron reduction.

Most nodes of a grid have few neighbours. Eliminating such a node k changes only the entries

    A_ij ← A_ij − A_ik A_kj / A_kk

between its neighbours, and nodes that are not neighbours can go together, as one array operation.
SuperLU works out the pattern anew for each matrix, which takes twice as long. So it gets
only the core that is left after some rounds of this, and LAPACK gets a core that is small or full.
By Sylvester's law of inertia, the negative pivots count the negative eigenvalues.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.linear import MAX_MULTIPLIER, Factors, factorize_on_diagonal, sparse_order

# Nodes with more neighbours than this stay in the core.
MOST_NEIGHBOURS = 20
# Another round pays if it takes this share of the nodes that are left.
LEAST_SHARE = 0.04
# A core of this size is not worth another round.
SMALLEST_CORE = 100
# A core is dense up to this size, or if this share of its entries is filled.
DENSE_CORE_UP_TO, DENSE_FROM_FILL = 260, 0.1
# The rounds do not pay if a sparse core keeps this share of the nodes, as in a lattice.
LARGEST_CORE = 0.25


class Round(NamedTuple):
    """The entries A_ik of the nodes k that go together, and the pairs of entries with one k."""

    node: Ints
    neighbour: Ints
    first: Ints
    second: Ints


class DenseFactors:
    """A = LDLᵀ from the lower triangle: by Cholesky if A is definite, or else by Bunch–Kaufman."""

    def __init__(self, matrix: Floats) -> None:
        self._factors, failed_at = lapack.dpotrf(matrix, lower=True, clean=False)
        self._swaps, self.negative, self.singular = None, 0, False
        if failed_at:
            workspace = int(lapack.dsytrf_lwork(len(matrix), lower=True)[0])
            self._factors, self._swaps, zero_at = lapack.dsytrf(matrix, lower=True, lwork=workspace)
            # LAPACK marks the rows of 2×2 pivots, each of which has one negative eigenvalue.
            paired = self._swaps < 0
            alone = self._factors.diagonal()[~paired]
            self.negative = int(np.count_nonzero(alone < 0) + np.count_nonzero(paired) // 2)
            self.singular = bool(zero_at)

    def solve(self, right: Floats) -> Floats:
        """Return A⁻¹·right, for one column or several."""
        if self._swaps is None:
            return np.asarray(lapack.dpotrs(self._factors, right, lower=True)[0])
        return np.asarray(lapack.dsytrs(self._factors, self._swaps, right, lower=True)[0])


@dataclass(frozen=True)
class ReducedFactors:
    """The multipliers A_ik/A_kk of every round, and the factors of the core."""

    rounds: list[Round]
    multipliers: list[Floats]
    pivots: Floats
    """A_kk, and 1 in the core."""
    core: Ints
    core_factors: Any

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of A."""
        return len(self.pivots), len(self.pivots)

    def solve(self, right: Floats, trans: str = "N") -> Floats:
        """Return A⁻¹·right, called as SuperLU is; A is its own transpose."""
        if right.ndim == 1:
            return self._solve(np.array(right, dtype=float))
        if right.shape[1] == 2:
            # As one complex column, the two of a bordered system take half the time.
            both = self._solve(right[:, 0] + 1j * right[:, 1])
            return np.asarray(both.view(float).reshape(-1, 2))
        return np.column_stack([self.solve(column) for column in right.T])

    def _solve(self, x: Array) -> Array:
        """Substitute forward, solve in the core, and substitute back, all in place."""
        steps = list(zip(self.rounds, self.multipliers, strict=True))
        for (node, neighbour, _, _), multiplier in steps:
            np.subtract.at(x, neighbour, multiplier * x[node])
        parts = x.view(float).reshape(len(x), -1)
        x *= 1 / self.pivots
        parts[self.core] = self.core_factors.solve(parts[self.core])
        for (node, neighbour, _, _), multiplier in reversed(steps):
            np.subtract.at(x, node, multiplier * x[neighbour])
        return x


class Elimination:
    """The plan for one pattern, whose rows are in an order that keeps sparse factors sparse.

    The entries on and below the diagonal, those that fill in included, are kept in one array.
    """

    def __init__(self, pattern: sparse.csc_array) -> None:
        self._size = size = pattern.shape[0]
        column = np.repeat(np.arange(size), np.diff(pattern.indptr))
        self._lower = np.flatnonzero(pattern.indices >= column)
        given = self._key(pattern.indices[self._lower], column[self._lower])
        self._rounds, self._in_core, left = self._plan(given)
        filled = [self._key(r.neighbour[r.first], r.neighbour[r.second]) for r in self._rounds]
        keys = _union(given, *filled)
        self._count, self._given = len(keys), np.searchsorted(keys, given)
        self._diagonal = np.searchsorted(keys, np.arange(size) * (size + 1))
        self._positions = [
            (np.searchsorted(keys, self._key(r.node, r.neighbour)), np.searchsorted(keys, changed))
            for r, changed in zip(self._rounds, filled, strict=True)
        ]
        self._lay_out_core(np.searchsorted(keys, left), *np.divmod(left, size))

    def factors(self, matrix: sparse.csc_array) -> Factors | None:
        """Decompose a matrix of this pattern; None if it is not finite, or far from regular."""
        if self._core_matrix is not None and len(self._core) > LARGEST_CORE * self._size:
            return factorize_on_diagonal(matrix, ordered=True)
        if not np.isfinite(matrix.data).all():
            return None
        entries, multipliers = np.zeros(self._count), []
        entries[self._given] = matrix.data[self._lower]
        with np.errstate(all="ignore"):
            for (node, _, first, second), (own, changed) in zip(
                self._rounds, self._positions, strict=True
            ):
                entry = entries[own]
                multipliers.append(entry / entries[self._diagonal[node]])
                np.subtract.at(entries, changed, multipliers[-1][first] * entry[second])
        pivots = np.where(self._in_core, 1.0, entries[self._diagonal])
        largest = np.abs(np.concatenate([[0.0], *multipliers])).max()
        core = self._core_factors(entries) if largest < MAX_MULTIPLIER else None
        if core is None:
            # A vanishing pivot, which this handles.
            return factorize_on_diagonal(matrix, ordered=True)
        factors = ReducedFactors(self._rounds, multipliers, pivots, self._core, core.lu)
        return Factors(factors, core.negative + int(np.count_nonzero(pivots < 0)))

    def _key(self, one: Array, other: Array) -> Ints:
        """Number entries column by column, each with its mirror image across the diagonal."""
        return np.asarray(
            np.minimum(one, other).astype(np.int64) * self._size + np.maximum(one, other)
        )

    def _plan(self, keys: Ints) -> tuple[list[Round], Bools, Ints]:
        """Return the rounds, which nodes are left after them, and the keys of their entries."""
        size, rounds = self._size, []
        left, tie_break = np.ones(size, dtype=bool), np.random.default_rng(0).random(size)
        while np.count_nonzero(left) > SMALLEST_CORE:
            column, row = np.divmod(keys, size)
            ends = np.array([column, row])[:, column != row]
            degree = np.bincount(ends.ravel(), minlength=size)
            # A node goes if it has fewer neighbours than any of its neighbours has.
            rank, going = degree + tie_break, (degree > 0) & (degree <= MOST_NEIGHBOURS)
            going[np.where(rank[ends[0]] > rank[ends[1]], *ends)] = False
            if np.count_nonzero(going) < LEAST_SHARE * np.count_nonzero(left):
                break
            node, neighbour = np.hstack([ends[:, going[ends[0]]], ends[::-1, going[ends[1]]]])
            rounds.append(new := _round(node, neighbour))
            filled = self._key(new.neighbour[new.first], new.neighbour[new.second])
            keys = _union(keys[~(going[column] | going[row])], filled)
            left &= ~going
        return rounds, left, keys

    def _lay_out_core(self, position: Ints, column: Ints, row: Ints) -> None:
        """Record where each entry of the core's matrix is found, and where it goes."""
        self._core = np.flatnonzero(self._in_core)
        size, place = len(self._core), np.cumsum(self._in_core) - 1
        self._core_matrix: sparse.csc_array | None = None
        if size <= DENSE_CORE_UP_TO or 2 * len(position) > DENSE_FROM_FILL * size**2:
            self._from, self._to = position, place[column] * size + place[row]
            return
        lower = sparse.csc_array((position + 1.0, (place[row], place[column])))
        numbered = lower.maximum(lower.T)
        order = sparse_order(numbered.sign() + size * sparse.eye_array(size))
        self._core, self._core_matrix = self._core[order], numbered[order][:, order]
        self._core_matrix.sort_indices()
        self._from = self._core_matrix.data.astype(np.int64) - 1

    def _core_factors(self, entries: Floats) -> Factors | None:
        if self._core_matrix is not None:
            self._core_matrix.data = entries[self._from]
            return factorize_on_diagonal(self._core_matrix, ordered=True)
        size = len(self._core)
        matrix = np.zeros(size * size)
        matrix[self._to] = entries[self._from]
        dense = DenseFactors(matrix.reshape(size, size, order="F"))
        return None if dense.singular else Factors(dense, dense.negative)


def _round(node: Ints, neighbour: Ints) -> Round:
    """Sort the entries by node, and pair each with itself and with the earlier ones of its node."""
    order = np.argsort(node, kind="stable")
    node, neighbour = node[order], neighbour[order]
    start = np.searchsorted(node, node)
    partners = np.arange(len(node)) - start + 1
    first = np.repeat(np.arange(len(node)), partners)
    second = start[first] + np.arange(len(first)) - (np.cumsum(partners) - partners)[first]
    return Round(node, neighbour, first, second)


def _union(*keys: Ints) -> Ints:
    """Return the distinct keys in order; the hashing of `np.unique` is several times slower."""
    merged = np.sort(np.concatenate(keys))
    return merged[np.diff(merged, prepend=-1) > 0]
