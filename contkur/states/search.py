"""Searching a mesh for its stable states at one K, where no proof finishes."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from contkur.arrays import Floats
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.progress import progress
from contkur.states.all_to_all import has_one_stable_state
from contkur.states.cohesive import solve_convex
from contkur.states.descent import SAME, is_new
from contkur.states.ground_state import NO_VORTEX, lowest_states
from contkur.states.state_list import Found, StateList, round_size
from contkur.states.symmetry import Symmetries
from contkur.states.trials import Trials
from contkur.states.windings import nearest_winding

__all__ = ["Found", "Search", "default_room", "default_trials", "search_at"]

# By default there are this many trials for each loop, and this many edge angles in them all.
TRIALS_PER_LOOP, ANGLES_IN_ALL_TRIALS = 1500, 3_000_000
# By default the states at one K have this many angles in all, within these numbers.
ANGLES_IN_ALL_STATES, FEWEST_STATES, MOST_STATES = 400_000, 32, 5000
# Near the last fold few trials come to rest, so the search goes from K = ∞ by these shares of μ.
APPROACH = (0.5, 0.7, 0.82, 0.9, 0.96)
# If μ still has no state, there are this many more tries to work up to it.
CLIMBS = 12
# Each of those searches gets this share of the trials.
APPROACH_TRIALS = 1 / 12
# Images under symmetries that the powers break get this share of the trials besides.
IMAGE_TRIALS = 1 / 6
# One in this many trials goes to winding vectors that only just fail to be cohesive.
NEARLY_COHESIVE = 8
# A search of fewer trials is meant to be brief, and does without annealing.
ANNEALED_FROM = 50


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


class Search:
    """A seeded search of one block of the plain model."""

    def __init__(self, problem: PhaseProblem, seed: int, advance: Callable[[int], object]) -> None:
        self.problem, self._seed, self._advance = problem, seed, advance
        self.one_state = has_one_stable_state(problem.net)
        self.trials = Trials(problem.laplacian, np.random.default_rng(seed))

    @cached_property
    def symmetries(self) -> Symmetries:
        """Those that hold at every K."""
        net = self.problem.net
        return Symmetries(net) if net.model.drive.any() else self.trials.unloaded

    def new_list(self, mu: float, capacity: int = 1) -> StateList:
        """Return an empty list of the states at μ."""
        symmetries = self.symmetries if mu else self.trials.unloaded
        return StateList(self.problem, None if self.one_state else symmetries, mu, capacity)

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
        if not self.one_state:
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
        states = search.new_list(mu, capacity)
        try:
            if known is not None:
                states.add(known)
            search.add_likely(states, trials)
            if search.one_state:
                return states.found(whole_orbits=False)
            if problem.independent_of_K or not mu:
                search.add_lowest(states, trials)
                search.explore(states, states.u[:0], trials)
            else:
                _work_up_to(search, states, trials)
                search.add_images(states, int(IMAGE_TRIALS * trials))
        except KeyboardInterrupt:
            return states.found(whole_orbits=whole_orbits, interrupted=True)
    return states.found(whole_orbits=whole_orbits)


def _work_up_to(search: Search, states: StateList, trials: int) -> None:
    """Search at rising μ, each time starting from the last states found, and then for `states`."""
    each, below = int(APPROACH_TRIALS * trials), search.new_list(0.0)

    def reach(mu: float) -> bool:
        nonlocal below
        level = search.new_list(mu)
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
