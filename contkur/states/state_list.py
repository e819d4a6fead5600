"""The best stable states found so far at one K."""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Settings
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.states.descent import ALIKE, SAME, descend, is_new, stable_among
from contkur.states.ranking import best_first, relative_cost
from contkur.states.symmetry import Symmetries

# So many trials descend together, or as many as have this many edge angles.
ROUND, ANGLES_PER_ROUND = 256, 500_000
# However few states are wanted, so many are kept for trials to start from.
LEAST_CAPACITY = 64
# States whose costs differ by less than this share are taken for images of each other.
EQUAL_COST = 1e-9


class Found(NamedTuple):
    """Distinct stable states at one K as rows of unknowns, the best first."""

    u: Floats
    capped: bool
    """Whether more were found than there was room for."""
    interrupted: bool = False


class StateList:
    """The best stable states that have been found at one μ, closed under the symmetries."""

    def __init__(
        self, problem: PhaseProblem, symmetries: Symmetries | None, mu: float, capacity: int
    ) -> None:
        self.problem, self._symmetries, self.mu = problem, symmetries, mu
        self._wanted, self.capacity = capacity, max(capacity, LEAST_CAPACITY)
        self._u = np.zeros((0, self.problem.net.n_nodes))

    @property
    def u(self) -> Floats:
        """The states that there is room for."""
        return self._u[: self.capacity]

    @property
    def capped(self) -> bool:
        """Whether there are more."""
        return len(self._u) > self.capacity

    def add(self, u: Floats) -> None:
        """Take in stable states and their images."""
        problem = self.problem
        if len(u := u[is_new(problem, u, self._u, SAME)]):
            if self._symmetries:
                u = self._symmetries.closed(problem, best_first(problem, u), self.capacity)
            both = np.concatenate([self._u, u[is_new(problem, u, self._u, SAME)]])
            self._u = best_first(problem, both)[: self.capacity + 1]

    def add_guesses(self, free: Floats) -> None:
        """Correct the guesses that look new and good enough, and take in the stable ones."""
        problem = self.problem
        guess = np.column_stack([free, np.full(len(free), problem.scale * self.mu)])
        guess = best_first(problem, guess[is_new(problem, guess, self._u, ALIKE)])
        for first in range(0, len(guess), self.capacity + 1):
            part = guess[first : first + self.capacity + 1]
            if self.capped:
                better = relative_cost(problem, part) < relative_cost(problem, self._u[-1:])
                # The state of least energy is among the first two, whatever its cost.
                better[:2] |= first == 0
                part = part[better]
            self.add(stable_among(problem, part, Settings.tol))

    def add_trials(self, free: Floats) -> None:
        """Let trials come to rest, and take in the states that they reach."""
        size = round_size(self.problem.net)
        for first in range(0, len(free), size):
            self.add_guesses(descend(self.problem, free[first : first + size], self.mu)[:, :-1])

    def found(self, *, whole_orbits: bool, interrupted: bool = False) -> Found:
        """Return the states wanted. With `whole_orbits`, the cap parts no state from its images."""
        u, capped = self._u[: self._wanted], len(self._u) > self._wanted
        if capped and whole_orbits:
            cost = relative_cost(self.problem, self._u[: self._wanted + 1])
            whole = ~np.isclose(cost[:-1], cost[-1], rtol=EQUAL_COST, atol=0)
            u = u[whole] if whole.any() else u
        return Found(u, capped, interrupted)


def round_size(net: Network) -> int:
    """Return how many trials descend together."""
    return int(np.clip(ANGLES_PER_ROUND // net.n_edges, 1, ROUND))
