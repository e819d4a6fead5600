"""Trial phases from which stable states are sought."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from contkur.arrays import Array, Floats, Ints, wrap
from contkur.network.laplacian import BATCH_NUMBERS, GroundedLaplacian
from contkur.network.network import Network
from contkur.states.symmetry import Symmetries
from contkur.states.windings import Windings

# Trials are made from this many of the lowest eigenvectors, a few neighbouring ones at a time.
EIGENVECTORS, MOST_COMBINED = 32, 6
DENSE_EIGENVECTORS_UP_TO = 400
# Shift and invert aims this share of the mean diagonal below zero; starts need few digits.
BELOW_SPECTRUM, EIGENVECTOR_TOLERANCE = 1e-6, 1e-4
# Shifts are rounded, so that their last digits do not pick among equal eigenvectors.
SHIFT_DECIMALS = 9
# A cycle this short holds no vortex of its own.
TRIANGLE = 3
# Trials with vortices get up to this share of random phases, which breaks their symmetry.
MOST_JITTER = 0.1
# Projections that even out the modulus of a combination; each about halves what is left.
PROJECTIONS = 8
# The most edges that slip in one trial, and how strongly the loaded ones are preferred.
MOST_SLIPS, SLIP_PREFERENCE = 3, 3.0


def coupling_matrix(net: Network, weight: Floats, shift: Floats) -> sparse.csr_array:
    """Return the Hermitian matrix with w·exp(iα) in each edge's place; real if there is no α."""
    entries = weight * (np.exp(1j * shift) if shift.any() else 1.0)
    one_way = sparse.csr_array((entries, (net.source, net.target)), shape=(net.n_nodes,) * 2)
    return sparse.csr_array(one_way + one_way.conj().T)


class Trials:
    """Makes rows of free phases for one network, of any model."""

    def __init__(self, laplacian: GroundedLaplacian, rng: np.random.Generator) -> None:
        self.laplacian, self.net, self.rng = laplacian, laplacian.net, rng
        # A negative weight acts as a positive one with its angle turned by π.
        self.windings = Windings(laplacian, self.net.shift + np.pi * (self.net.weight < 0))
        self.unloaded = Symmetries(self.net, unloaded=True)

    def mixed(self, parents: Floats, count: int) -> Floats:
        """Return trials of every random kind, most of them changed copies of `parents`.

        Random phases rarely fall into small basins, which tend to lie near a known state.
        """
        parts = [self.from_eigenvectors(count // 16)]
        if len(parents):
            parts += [
                self.slipped(self.drawn(parents, count // 8)),
                self.spliced(parents, count // 8),
            ]
            if len(parents) > 1:
                parts.append(self.combined(parents, count // 4))
            # With P = 0 the images are states themselves, and need no trial.
            if self.net.model.drive.any() and self.unloaded.sample:
                parts.append(self.images(self.drawn(parents, count // 8)))
            if self.net.n_loops:
                parts.append(self.with_vortices(parents, 2 * (count - sum(map(len, parts))) // 3))
        return np.concatenate([*parts, self.at_random(count - sum(map(len, parts)))])

    def at_random(self, count: int) -> Floats:
        """Return uniformly random phases."""
        return self.rng.uniform(-np.pi, np.pi, (count, self.laplacian.size))

    def with_vortices(self, parents: Floats, count: int) -> Floats:
        """Add one to three vortices to known states, more often in the longer cycles."""
        rng, length = self.rng, self.net.topology.basis.length
        vortices = np.zeros((count, len(length)), dtype=np.int64)
        odds = np.maximum(length - TRIANGLE, 0) + 0.5
        for every in 1, 2, 4:
            rows = np.arange(0, count, every)
            cycles = rng.choice(len(length), len(rows), p=odds / odds.sum())
            vortices[rows, cycles] += rng.choice([-1, 1], len(rows))
        jitter = rng.uniform(0, MOST_JITTER, (count, 1)) * self.at_random(count)
        return parents[rng.integers(len(parents), size=count)] + self._twist(vortices) + jitter

    def with_one_vortex(self, parents: Floats, most: int) -> tuple[Floats, int]:
        """Add each vortex of either sign to the first states; say how many `most` allowed."""
        cycles = np.flatnonzero(self.net.topology.basis.length > TRIANGLE)
        parents = parents[: most // max(2 * len(cycles), 1)]
        if not (len(parents) and len(cycles)):
            return parents[:0], len(parents)
        vortices = (cycles[:, None] == np.arange(self.net.n_loops)).astype(np.int64)
        twist = self._twist(vortices)
        trials = parents[:, None] + np.concatenate([twist, -twist])
        return trials.reshape(-1, self.laplacian.size), len(parents)

    def images(self, parents: Floats) -> Floats:
        """Move each state by a symmetry that only the powers break."""
        theta, sample = self.laplacian.phases(parents), self.unloaded.sample
        for row in range(len(theta) if sample else 0):
            theta[row] = sample[self.rng.integers(len(sample))](theta[row])
        return self.laplacian.free(theta)

    def slipped(self, parents: Floats) -> Floats:
        """Let a few edges of each state slip by 2π, each of which moves a vortex across it."""
        angle = wrap(self.laplacian.differences(parents) - self.windings.shift)
        urge = SLIP_PREFERENCE * np.abs(angle) + self.rng.gumbel(size=angle.shape)
        slips = self.rng.integers(1, MOST_SLIPS + 1, len(parents))
        least = np.sort(urge, axis=1)[np.arange(len(parents)), -np.minimum(slips, urge.shape[1])]
        turns = -2 * np.pi * np.sign(angle) * (urge >= least[:, None])
        return parents + self.windings.smoothest(turns)

    def combined(self, parents: Floats, count: int) -> Floats:
        """Add to one state the vortices by which two others differ, one being often the best."""
        added, removed = self.drawn(parents, count), self.drawn(parents, count)
        added[0::3] = removed[1::3] = parents[0]
        return self.drawn(parents, count) + added - removed

    def spliced(self, parents: Floats, count: int) -> Floats:
        """Join one state on one side of a random smooth cut to an image of another on the rest."""
        laplacian, net, rng = self.laplacian, self.net, self.rng
        one, other = self.drawn(parents, count), self.drawn(parents, count)
        one, other = laplacian.phases(one), laplacian.phases(self.images(other))
        height = laplacian.phases(laplacian.relax(rng.standard_normal((count, laplacian.size))))
        above = height > np.take_along_axis(height, rng.integers(net.n_nodes, size=(count, 1)), 1)
        on_cut = above[:, net.source] != above[:, net.target]
        # The second state is turned as a whole, to fit the first along the cut.
        turn = np.angle((np.exp(1j * (one - other))[:, net.source] * on_cut).sum(axis=1))
        return laplacian.free(np.where(above, one, other + turn[:, None]))

    def from_eigenvectors(self, count: int) -> Floats:
        """Return the phases of combinations of low eigenvectors, made even in modulus.

        A stable state minimizes Σ |w| |z_i − exp(iα) z_j|² over |z_i| = 1. Without that constraint
        the minima are eigenvectors, and a pair read as cosine and sine is a twisted state.
        """
        if not count or not self._eigenvectors.size:
            return np.zeros((0, self.laplacian.size))
        vectors, rng = self._eigenvectors, self.rng
        index = np.arange(vectors.shape[1])
        first = (len(index) * rng.random((count, 1)) ** 2).astype(np.int64)
        combined = (index >= first) & (
            index < first + rng.integers(2, MOST_COMBINED + 1, first.shape)
        )
        amplitude = rng.standard_normal(combined.shape) + 1j * rng.standard_normal(combined.shape)
        for _ in range(PROJECTIONS):
            z = (amplitude * combined) @ vectors.T
            amplitude = (z / np.maximum(np.abs(z), np.finfo(float).tiny)) @ vectors.conj()
        return self.laplacian.free(np.angle(z))

    def twisted(self, most: int) -> Floats:
        """Return the stable twisted states of a circulant graph at K = ∞, the least twisted first.

        They advance by 2πq/n from each node to the next. With c_j the slope of the edge that
        reaches j nodes ahead, the decay rates are Σ_j c_j (1 − cos 2πmj/n) for 0 < m < n.
        """
        net, n, rotation = self.net, self.net.n_nodes, self.unloaded.rotation
        if rotation is None:
            return np.zeros((0, self.laplacian.size))
        order = [0]
        for _ in range(n - 1):
            order.append(int(rotation.nodes[order[-1]]))
        place, gauge = np.argsort(order), rotation.gauge[order]
        # The state q = 0 is one that the rotation leaves alone, but for a common phase.
        untwisted = np.r_[0.0, np.cumsum(gauge.mean() - gauge)[:-1]][place]
        edges = np.flatnonzero((net.source == 0) | (net.target == 0))
        step = 2 * np.pi * (place[net.source] - place[net.target])[edges] / n
        angle = net.model.differences(untwisted)[edges] + np.outer(np.arange(n), step)
        slopes = net.restricted(edges).model.slopes(angle)
        stiffness = np.where(net.source[edges] == 0, slopes.source, slopes.target)
        modes = 1 - np.cos(np.outer(step, np.arange(1, n // 2 + 1)))
        ranked, stable = np.argsort(-stiffness.sum(axis=1), kind="stable"), []
        for q in np.array_split(ranked, n * n // BATCH_NUMBERS + 1):
            stable += q[(stiffness[q] @ modes).min(axis=1) > 0].tolist()
            if len(stable) >= most:
                break
        return self.laplacian.free(untwisted + 2 * np.pi * (np.outer(stable[:most], place) % n) / n)

    def drawn(self, parents: Floats, count: int) -> Floats:
        """Draw from states that are sorted best first, the better ones more often."""
        return parents[(len(parents) * self.rng.random(count) ** 2).astype(np.int64)]

    def _twist(self, vortices: Ints) -> Floats:
        """Return the smoothest changes of the phases that add these winding numbers."""
        return self.windings.smoothest(self.windings.offsets(vortices) + self.windings.shift)

    @cached_property
    def coupling(self) -> sparse.csr_array:
        """The matrix of |w|·exp(iα), with α turned by π where w is negative."""
        shift = self.windings.shift.round(SHIFT_DECIMALS)
        return coupling_matrix(self.net, self.laplacian.strength, shift)

    @cached_property
    def _eigenvectors(self) -> Array:
        """The lowest eigenvectors of the Laplacian with exp(iα) on its edges, as columns."""
        n, degree = self.net.n_nodes, abs(self.net.topology.incidence) @ self.laplacian.strength
        matrix = sparse.csc_array(sparse.diags_array(degree) - self.coupling)
        count = min(EIGENVECTORS, n)
        if n <= DENSE_EIGENVECTORS_UP_TO or self.laplacian.dense:
            return np.asarray(linalg.eigh(matrix.toarray(), subset_by_index=(0, count - 1))[1])
        below, start = -BELOW_SPECTRUM * degree.mean(), self.rng.standard_normal(n)
        try:
            values, vectors = eigsh(matrix, count, sigma=below, v0=start, tol=EIGENVECTOR_TOLERANCE)
        except ArpackNoConvergence as stopped:
            values, vectors = stopped.eigenvalues, stopped.eigenvectors
        return np.asarray(vectors[:, np.argsort(values.real)])
