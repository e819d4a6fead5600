"""The stable states that starts can end in: which has caught a point, and which are missing."""

from functools import cached_property

import numpy as np

from contkur.arrays import Array, Floats, Ints
from contkur.dynamics.motion import Motion
from contkur.dynamics.trapping import Region, trapping_region
from contkur.engine.contract import Settings
from contkur.problems.phases import PhaseProblem
from contkur.states.descent import SAME, is_new, stable_among

NOT_CAUGHT = -1
# A point is tested against its nearest state only if the mean of cos δ over the edges is this high.
NEAR = 0.7
# States that are nearest to within this much, the rounding of single precision, are all tested.
TIED = 1e-6
# A point is nearly at rest if no node's imbalance exceeds this share of its edges' strength.
NEARLY_AT_REST = 1e-2
# Newton's method is tried on this many such points at a time.
GROUP = 32


class Attractors:
    """A list of states that can grow. Their trapping regions are found when first needed."""

    def __init__(self, motion: Motion, K: float, theta: Floats) -> None:
        self.motion, self.K, self.theta = motion, K, theta
        self._on_circles = _on_circles(motion.model.differences(theta))
        self._regions: dict[int, Region | None] = {}

    @cached_property
    def _problem(self) -> PhaseProblem:
        return PhaseProblem(self.motion.net)

    def catching(self, y: Floats) -> Ints:
        """Return for each column of y the state that it is sure to end in, or NOT_CAUGHT."""
        caught = np.full(y.shape[1], NOT_CAUGHT)
        if not len(self.theta):
            return caught
        # The mean of cos δ for each state and point. It only chooses which regions to test.
        points = _on_circles(self.motion.angles(y).astype(np.float32))
        closeness = self._on_circles @ points.T / self.motion.net.n_edges
        tested = closeness > np.maximum(closeness.max(axis=0) - TIED, NEAR)
        for state in np.flatnonzero(tested.any(axis=1)).tolist():
            if region := self._region(state):
                columns = np.flatnonzero(tested[state])
                caught[columns[region.contains(y[:, columns])]] = state
        return caught

    def discover(self, y: Floats, *, thorough: bool) -> None:
        """Add the stable states beside points that are nearly at rest.

        The stillest points go first. Unless `thorough`, a group that adds nothing is the last.
        """
        motion, problem, mu = self.motion, self._problem, 1 / self.K
        residual = motion.model.residual(motion.angles(y), mu)
        imbalance = np.abs(residual / motion.node_strength).max(axis=1)
        still = np.argsort(imbalance, kind="stable")[: np.count_nonzero(imbalance < NEARLY_AT_REST)]
        for first in range(0, len(still), GROUP):
            guess = problem.pack(y[: motion.n, still[first : first + GROUP]].T, mu)
            found = stable_among(problem, guess, Settings.tol)
            new = problem.phases(found[is_new(problem, found, problem.pack(self.theta, mu), SAME)])
            self._add(new)
            if not (len(new) or thorough):
                return

    def number_of(self, theta: Floats) -> int:
        """Return the position of a stable state in the list, to which it is added if it is new."""
        model = self.motion.model
        change = model.differences(self.theta) - model.differences(theta)
        same = np.flatnonzero(2 * np.abs(np.sin(change / 2)).max(axis=1) <= SAME)
        if same.size:
            return int(same[0])
        self._add(theta[None])
        return len(self.theta) - 1

    def _add(self, theta: Floats) -> None:
        self.theta = np.concatenate([self.theta, theta])
        added = _on_circles(self.motion.model.differences(theta))
        self._on_circles = np.concatenate([self._on_circles, added])

    def _region(self, state: int) -> Region | None:
        if state not in self._regions:
            theta, laplacian = self.theta[state], self._problem.laplacian
            self._regions[state] = trapping_region(self.motion, laplacian, theta, self.K)
        return self._regions[state]


def _on_circles(angle: Array) -> Floats:
    """Return cosines and sines, whose products add up to Σ cos(Δ − Δ')."""
    return np.concatenate([np.cos(angle), np.sin(angle)], axis=1)
