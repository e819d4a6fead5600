"""Searching a mesh at every K, and choosing which of its states to trace."""

from math import fsum

import numpy as np

from contkur.arrays import Floats
from contkur.network.laplacian import GroundedLaplacian
from contkur.progress import progress
from contkur.states.branches import StableBranches
from contkur.states.ground_state import longest_lived
from contkur.states.ranking import is_cohesive, relative_cost
from contkur.states.search import Search
from contkur.states.state_list import StateList

# A quarter of the trials are made at K = ∞, and the rest at about this many values of K.
LEVELS = 12
# The levels go on to this multiple of the last μ that has a state.
BEYOND_KNOWN = 1.25
# However short-lived the first state, the levels cover this share of all possible μ.
LEAST_RANGE = 0.25
# The step in which the last state dies is halved this many times.
HALVINGS = 6


def search_all_couplings(
    branches: StableBranches, limit: float, trials: int, seed: int, *, whole_orbits: bool = False
) -> None:
    """Trace the stable stretches below μ = `limit` that `trials` trials find.

    `whole_orbits` is as for `search_at`, and has its effect where P = 0.
    """
    problem = branches.problem
    with progress("searching", "trials", trials) as advance:
        search = Search(problem, seed, advance)
        unloaded = search.new_list(0.0, branches.capacity)
        levels = [unloaded]
        search.add_likely(unloaded, trials)
        if search.one_state:
            branches.add(unloaded.u)
            return
        search.add_lowest(unloaded, trials)
        if problem.independent_of_K:
            try:
                search.explore(unloaded, unloaded.u[:0], trials)
            finally:
                found = unloaded.found(whole_orbits=whole_orbits)
                branches.add(found.u)
                branches.overflowed |= found.capped
            return
        try:
            search.explore(unloaded, unloaded.u[:0], trials // 4)
        finally:
            # Even an interrupted search has this branch to show.
            cost = relative_cost(problem, unloaded.u)
            branches.add(longest_lived(problem, unloaded.u[cost == cost[:1]]), most=1)
        top = min(limit, cut_bound(problem.laplacian))
        reach = max([LEAST_RANGE * top, *(stretch.high for stretch in branches.stretches)])
        _climb(
            search, levels, min(reach, top) / LEVELS, top, 3 * trials // (4 * (LEVELS + HALVINGS))
        )
    _trace_best(branches, [states for states in levels if len(states.u)])


def cut_bound(laplacian: GroundedLaplacian) -> float:
    """Return a μ beyond which some set of nodes cannot pass on its power.

    The sets tried are single nodes, and those ahead of some phase in the linearized state.
    """
    net = laplacian.net
    rank = np.argsort(np.argsort(laplacian.phases(laplacian.relax(laplacian.power[None]))[0]))
    ends, capacity = np.sort([rank[net.source], rank[net.target]], axis=0), np.abs(net.weight)
    opens, closes = (np.bincount(end, capacity, net.n_nodes) for end in ends)
    power = net.model.drive[np.argsort(rank)]
    # The running sums lose a weak cut beside strong edges, so the tightest is added up afresh.
    last = np.argmin(_ratios(np.cumsum(opens - closes), np.cumsum(power))[:-1])
    across = capacity[(ends[0] <= last) & (last < ends[1])].sum()
    needed = min(abs(fsum(side)) for side in np.split(power, [last + 1]))
    return float(_ratios(np.append(opens + closes, across), np.append(power, needed)).min())


def _ratios(capacity: Floats, flow: Floats) -> Floats:
    ratios = np.full(len(flow), np.inf)
    np.divide(capacity, np.abs(flow), out=ratios, where=flow != 0)
    return ratios


def _climb(search: Search, levels: list[StateList], step: float, top: float, trials: int) -> None:
    """Append the states at rising μ, each level starting from the one below, until none is left."""

    def has_states(mu: float) -> bool:
        states = search.new_list(mu, levels[-1].capacity)
        search.explore(states, levels[-1].u, trials)
        if len(states.u):
            levels.append(states)
        return bool(len(states.u))

    # Half a step keeps the levels off the fold that set the step.
    mu = step / 2
    while mu < min(top, max(BEYOND_KNOWN * levels[-1].mu + step, LEVELS * step)):
        has_states(mu)
        mu += max(step, mu / LEVELS)
    beyond = min(top, levels[-1].mu + max(step, levels[-1].mu / LEVELS))
    for _ in range(HALVINGS):
        # Off centre, for the same reason.
        mu = levels[-1].mu + 0.49 * (beyond - levels[-1].mu)
        if not has_states(mu):
            beyond = mu


def _trace_best(branches: StableBranches, levels: list[StateList]) -> None:
    """Trace the states in the order in which a cap should keep them.

    First comes one state for each K that has none, from the longest-lived down, and then the
    cohesive states. Half of the room left goes to long life, and the rest to low energy.
    """
    problem = branches.problem
    for states in reversed(levels):
        if not branches.covering(states.mu):
            branches.add(states.u, most=1)
    for states in levels:
        cohesive = is_cohesive(problem.net, problem.angles(states.u))
        # The state of least energy is among the first two.
        cohesive[:2] |= not states.mu
        branches.add(states.u[cohesive], most=branches.room)
    left_for_low_energy = branches.room // 2
    for states in reversed(levels):
        branches.add(states.u, most=branches.room - left_for_low_energy)
    for states in levels:
        branches.overflowed |= states.capped
        if branches.room or not branches.overflowed:
            branches.add(states.u)
