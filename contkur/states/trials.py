"""Trial phases from which stable states are sought."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from contkur.arrays import Array, Floats, wrap
from contkur.network.laplacian import BATCH_NUMBERS, GroundedLaplacian
from contkur.states.descent import trial_phases
from contkur.states.symmetry import Symmetries
from contkur.states.windings import Windings

# Trials are made from this many of the lowest eigenvectors, a few neighbouring ones at a time.
EIGENVECTORS, MOST_COMBINED = 32, 6
DENSE_EIGENVECTORS_UP_TO = 400
# Shift and invert aims this share of the mean diagonal below zero; starts need few digits.
BELOW_SPECTRUM, EIGENVECTOR_TOLERANCE = 1e-6, 1e-4
# Projections that even out the modulus of a combination; each about halves what is left.
PROJECTIONS = 8
# The most edges that slip in one trial, and how strongly the loaded ones are preferred.
MOST_SLIPS, SLIP_PREFERENCE = 3, 3.0


class Trials:
    """Makes rows of free phases for one network, of any model."""

    def __init__(self, laplacian: GroundedLaplacian, rng: np.random.Generator) -> None:
        self.laplacian, self.net, self.rng = laplacian, laplacian.net, rng
        # A negative weight acts as a positive one with its angle turned by π.
        self.windings = Windings(laplacian, self.net.shift + np.pi * (self.net.weight < 0))
        self.unloaded = Symmetries(self.net, unloaded=True)

    def mixed(self, parents: Floats, count: int) -> Floats:
        """Return trials of every random kind, most of them changed copies of `parents`."""
        parts = [self.from_eigenvectors(count // 8)]
        if len(parents):
            parts.append(self.slipped(self._some(parents, count // 8)))
            # With P = 0 the images are states themselves, and need no trial.
            if self.net.model.drive.any() and self.unloaded.sample:
                parts.append(self.images(self._some(parents, count // 4)))
        rest = count - sum(map(len, parts))
        return np.concatenate([*parts, trial_phases(self.windings, parents, rest, self.rng)])

    def images(self, parents: Floats) -> Floats:
        """Move each state by a symmetry that only the powers break."""
        theta, sample = self.laplacian.phases(parents), self.unloaded.sample
        for row, choice in enumerate(self.rng.integers(len(sample), size=len(theta))):
            theta[row] = sample[choice](theta[row])
        return self.laplacian.free(theta)

    def slipped(self, parents: Floats) -> Floats:
        """Let a few edges of each state slip by 2π, each of which moves a vortex across it."""
        angle = wrap(self.laplacian.differences(parents) - self.windings.shift)
        urge = SLIP_PREFERENCE * np.abs(angle) + self.rng.gumbel(size=angle.shape)
        slips = self.rng.integers(1, MOST_SLIPS + 1, len(parents))
        least = np.sort(urge, axis=1)[np.arange(len(parents)), -np.minimum(slips, urge.shape[1])]
        turns = -2 * np.pi * np.sign(angle) * (urge >= least[:, None])
        return parents + self.windings.smoothest(turns)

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

    def _some(self, parents: Floats, count: int) -> Floats:
        """Draw from states that are sorted best first, the better ones more often."""
        return parents[(len(parents) * self.rng.random(count) ** 2).astype(np.int64)]

    @cached_property
    def _eigenvectors(self) -> Array:
        """The lowest eigenvectors of the Laplacian with exp(iα) on its edges, as columns."""
        net, n, shift = self.net, self.net.n_nodes, self.windings.shift
        coupling = self.laplacian.strength * (np.exp(1j * shift) if shift.any() else 1.0)
        one_way = sparse.csr_array((coupling, (net.source, net.target)), shape=(n, n))
        degree = abs(net.topology.incidence) @ self.laplacian.strength
        matrix = sparse.csc_array(sparse.diags_array(degree) - one_way - one_way.conj().T)
        count = min(EIGENVECTORS, n)
        if n <= DENSE_EIGENVECTORS_UP_TO or self.laplacian.dense:
            return np.asarray(linalg.eigh(matrix.toarray(), subset_by_index=(0, count - 1))[1])
        below, start = -BELOW_SPECTRUM * degree.mean(), self.rng.standard_normal(n)
        try:
            values, vectors = eigsh(matrix, count, sigma=below, v0=start, tol=EIGENVECTOR_TOLERANCE)
        except ArpackNoConvergence as stopped:
            values, vectors = stopped.eigenvalues, stopped.eigenvectors
        return np.asarray(vectors[:, np.argsort(values.real)])
