"""Searching a mesh for its stable states at one K, where no proof finishes."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Settings
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.progress import progress
from contkur.states.all_to_all import has_one_stable_state
from contkur.states.cohesive import solve_convex
from contkur.states.descent import ALIKE, SAME, descend, is_new, stable_among
from contkur.states.ground_state import NO_VORTEX, lowest_states
from contkur.states.ranking import best_first, relative_cost
from contkur.states.symmetry import Symmetries
from contkur.states.trials import Trials
from contkur.states.windings import nearest_winding

# Each round starts from the states of the rounds before it.
ROUND, ANGLES_PER_ROUND = 256, 500_000
# By default there are this many trials for each loop, and this many edge angles in them all.
TRIALS_PER_LOOP, ANGLES_IN_ALL_TRIALS = 1500, 3_000_000
# By default the states at one K have this many angles in all, within these numbers.
ANGLES_IN_ALL_STATES, FEWEST_STATES, MOST_STATES = 400_000, 32, 5000
# Near the last fold few trials come to rest, so the search goes from K = ∞ by these shares of μ.
APPROACH = (0.5, 0.7, 0.82, 0.9, 0.96)
# If μ still has no state, there are this many more tries to work up to it.
CLIMBS = 12
# Each of those searches gets this share of the trials, and keeps this many states.
APPROACH_TRIALS, APPROACH_STATES = 1 / 12, 64
# Images under symmetries that the powers break get this share of the trials besides.
IMAGE_TRIALS = 1 / 4
# One in this many trials goes to winding vectors that only just fail to be cohesive.
NEARLY_COHESIVE = 8
# A search of fewer trials is meant to be brief, and does without annealing.
ANNEALED_FROM = 50


class Found(NamedTuple):
    """Distinct stable states at one K as rows of unknowns, the best first."""

    u: Floats
    capped: bool
    """Whether more were found than there was room for."""
    interrupted: bool = False


def default_trials(block: Network, one_K: bool = False) -> int:
    """Return a number of trials that takes seconds; a search at one K needs half as many."""
    trials = min(TRIALS_PER_LOOP * block.n_loops, ANGLES_IN_ALL_TRIALS // block.n_edges)
    return max(1, trials // 2 if one_K else trials)


def default_room(net: Network) -> int:
    """Return how many states at one K take seconds to find; every twisted state has room."""
    room = int(np.clip(ANGLES_IN_ALL_STATES // net.n_edges, FEWEST_STATES, MOST_STATES))
    degree = np.bincount(np.r_[net.source, net.target])
    # A circulant graph is regular, and has at most about 2n/degree stable twisted states.
    return room if np.ptp(degree) else max(room, min(2 * net.n_nodes // degree[0], MOST_STATES))


class StateList:
    """The best stable states that have been found at one μ, closed under the symmetries."""

    def __init__(self, search: "Search", mu: float, capacity: int) -> None:
        self.problem, self.mu, self.capacity = search.problem, mu, capacity
        self._symmetries = search.symmetries if mu else search.trials.unloaded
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
        """Return the states. With `whole_orbits`, the cap parts no state from its images."""
        u = self.u
        if self.capped and whole_orbits:
            cost = relative_cost(self.problem, self._u)
            whole = ~np.isclose(cost[:-1], cost[-1], rtol=1e-9, atol=0)
            u = u[whole] if whole.any() else u
        return Found(u, self.capped, interrupted)


def round_size(net: Network) -> int:
    """Return how many trials descend together."""
    return int(np.clip(ANGLES_PER_ROUND // net.n_edges, 1, ROUND))


class Search:
    """A seeded search of one block of the plain model."""

    def __init__(self, problem: PhaseProblem, seed: int, advance: Callable[[int], object]) -> None:
        self.problem, self._seed, self._advance = problem, seed, advance
        self.trials = Trials(problem.laplacian, np.random.default_rng(seed))

    @cached_property
    def symmetries(self) -> Symmetries:
        """Those that hold at every K."""
        net = self.problem.net
        return Symmetries(net) if net.model.drive.any() else self.trials.unloaded

    def add_likely(self, states: StateList, budget: int) -> None:
        """Add the states that need no luck: the cohesive ones if they are few, and the twisted."""
        windings, mu = self.trials.windings, states.mu
        q = windings.cohesive_candidates(budget)
        q = nearest_winding(windings.flux)[None] if q is None or not len(q) else q
        convex = solve_convex(windings, q, np.full(len(q), mu))
        states.add_guesses(convex.free[convex.cohesive])
        # Solutions that overload an edge only a little often lie beside a state past π/2.
        overload = np.abs(convex.overload[~convex.cohesive])
        nearly = convex.free[~convex.cohesive][np.argsort(overload, kind="stable")]
        states.add_trials(nearly[: budget // NEARLY_COHESIVE + 1])
        if not has_one_stable_state(self.problem.net):
            states.add_trials(self.trials.twisted(states.capacity + 1))

    def add_lowest(self, states: StateList, budget: int) -> None:
        """At K = ∞, add the states from which `follow` chooses, if the network is frustrated."""
        flux = self.trials.windings.flux
        if budget >= ANNEALED_FROM and np.abs(flux - np.rint(flux)).sum() >= NO_VORTEX:
            low = lowest_states(self.problem, states.u[:1], self._seed)
            states.add_guesses(low[:, :-1])

    def add_images(self, states: StateList, budget: int) -> None:
        """Try the images of each state under the symmetries that only the powers break."""
        problem, generators = self.problem, self.trials.unloaded.generators
        laplacian, visited = problem.laplacian, states.u[:0]
        # What the powers do to the phases stays in place, while the vortices move.
        driven = laplacian.phases(laplacian.relax(states.mu * laplacian.power[None]))
        while generators and not states.capped and len(generators) * len(visited) < budget:
            waiting = states.u[is_new(problem, states.u, visited, SAME)]
            waiting = waiting[: round_size(problem.net) // len(generators) + 1]
            if not len(waiting):
                return
            visited, theta = np.concatenate([visited, waiting]), problem.phases(waiting) - driven
            images = np.stack([symmetry(theta) for symmetry in generators], axis=1) + driven
            states.add_trials(laplacian.free(images.reshape(-1, problem.net.n_nodes)))

    def explore(self, states: StateList, nearby: Floats, budget: int) -> None:
        """Carry over the states `nearby`, of another μ, and then make rounds of random trials."""
        states.add_trials(nearby[:, :-1])
        size, visited = round_size(self.problem.net), nearby[:0]
        for done in range(0, budget, size):
            count = min(size, budget - done)
            # Small basins tend to lie one vortex from a known state, so each gets its turn.
            waiting = states.u[is_new(self.problem, states.u, visited, SAME)]
            beside, served = self.trials.with_one_vortex(waiting[:, :-1], count // 2)
            visited = np.concatenate([visited, waiting[:served]])
            parents = np.concatenate([states.u, nearby[: len(states.u) // 2 or None]])[:, :-1]
            rest = self.trials.mixed(parents, count - len(beside))
            states.add_trials(np.concatenate([beside, rest]))
            self._advance(count)


def search_at(
    problem: PhaseProblem,
    mu: float,
    trials: int,
    capacity: int,
    seed: int,
    known: Floats | None = None,
    *,
    whole_orbits: bool = False,
) -> Found:
    """Return the stable states at μ that `trials` trials find, with those already `known`.

    An interrupt keeps what has been found. `whole_orbits` gives up some of the `capacity` so
    that a capped list is still closed under the symmetries.
    """
    with progress("searching", "trials", trials) as advance:
        search = Search(problem, seed, advance)
        states = StateList(search, mu, capacity)
        try:
            if known is not None:
                states.add(known)
            search.add_likely(states, trials)
            if problem.independent_of_K or not mu:
                search.add_lowest(states, trials)
                search.explore(states, states.u[:0], trials)
            elif not (has_one_stable_state(problem.net) and len(states.u)):
                _work_up_to(search, states, trials)
                search.add_images(states, int(IMAGE_TRIALS * trials))
        except KeyboardInterrupt:
            return states.found(whole_orbits=whole_orbits, interrupted=True)
    return states.found(whole_orbits=whole_orbits)


def _work_up_to(search: Search, states: StateList, trials: int) -> None:
    """Search at rising μ, each time starting from the last states found, and then for `states`."""
    each, below = int(APPROACH_TRIALS * trials), StateList(search, 0.0, APPROACH_STATES)

    def reach(mu: float) -> bool:
        nonlocal below
        level = StateList(search, mu, APPROACH_STATES)
        search.explore(level, below.u, each)
        below = level if len(level.u) else below
        return below is level

    search.add_likely(below, each)
    search.add_lowest(below, trials)
    search.explore(below, below.u[:0], each)
    for share in APPROACH:
        reach(share * states.mu)
    search.explore(states, below.u, each)
    share_of_gap = 0.5
    for _ in range(CLIMBS):
        if len(states.u):
            search.explore(states, below.u, trials - each * (len(APPROACH) + 2))
            return
        if reach(below.mu + share_of_gap * (states.mu - below.mu)):
            share_of_gap = 0.5
            search.explore(states, below.u, each // 2)
        else:
            share_of_gap /= 2
