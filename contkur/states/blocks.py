"""Filling the branches of one block: exactly for a loop, by proof and search for a mesh."""

import numpy as np

from contkur.arrays import Floats, Ints, wrap
from contkur.limits import check_result_size
from contkur.network.loop import Loop
from contkur.progress import progress
from contkur.states import cohesive
from contkur.states.branches import StableBranches
from contkur.states.descent import ALIKE, descend, is_new, stable_among, trial_phases
from contkur.states.loop import LoopStates
from contkur.states.windings import Windings, nearest_winding

# The search spends a quarter of its trials at K = ∞, and the rest at this many values of K.
LEVELS = 16
# Each round starts from the states of the rounds before it.
ROUND = 256
# The proof may solve this many convex problems for each trial in the budget.
PROOF_SHARE = 4
# Points on a typical branch, for sizing a result before it is computed.
TYPICAL_POINTS = 60


def find_in_loop(branches: StableBranches, limit: float) -> bool:
    """Trace every stable stretch of a loop below μ = `limit`; say whether that is proved."""
    problem = branches.problem
    n = problem.net.n_nodes
    check_result_size(
        min(n / 2, branches.capacity) * TYPICAL_POINTS * n,
        f"the diagram of a loop of {n:,} unequal edges",
        "set max_branches, or use follow(net, winding=q) for one branch",
    )
    states = LoopStates(Loop.of(problem.net))
    branches.add(problem.pack(states.phases(0.0), 0.0))
    if problem.independent_of_K or branches.overflowed:
        return True
    quiet = states.quiet_points(limit)
    if quiet is None:
        return False
    counts = states.count(quiet)
    for mu, count in zip(quiet, counts, strict=True):
        if len(branches.covering(mu)) < count and not branches.overflowed:
            branches.add(problem.pack(states.phases(mu), mu))
    return np.array_equal([len(branches.covering(mu)) for mu in quiet], counts)


def find_in_mesh(branches: StableBranches, limit: float, budget: int, seed: int) -> bool:
    """Trace the stable stretches of a mesh that can be found; say if all cohesive ones are."""
    problem = branches.problem
    net = problem.net
    # A negative weight acts as a positive one with its angle turned by π.
    windings = Windings(problem.laplacian, net.shift + np.pi * (net.weight < 0))
    top = min(limit, _cut_bound(branches))
    candidates = windings.cohesive_candidates(budget)
    listed = nearest_winding(windings.flux)[None] if candidates is None else candidates
    found = cohesive.solve_convex(windings, listed, np.zeros(len(listed)))
    # Solutions that overload an edge only a little often lie beside a state past π/2.
    likely = np.argsort(~found.cohesive * (1 + np.abs(found.overload)), kind="stable")
    _add_guesses(branches, found.free[found.cohesive], 0.0)
    _add_trials(branches, found.free[likely[: budget // 8 + 1]], 0.0)
    _search(branches, windings, top, budget, np.random.default_rng(seed))
    if candidates is None or (net.weight < 0).any() or branches.overflowed:
        return False
    if problem.independent_of_K:
        known = {tuple(q) for q, _ in _cohesive_ranges(branches)}
        undecided = candidates[found.overload <= 0]
        return all(tuple(q) in known for q in undecided)
    return _prove(branches, windings, candidates, top, PROOF_SHARE * budget)


def _cut_bound(branches: StableBranches) -> float:
    """Return a μ beyond which some set of nodes cannot pass on its power."""
    laplacian, net = branches.problem.laplacian, branches.problem.net
    rank = np.argsort(np.argsort(laplacian.phases(laplacian.relax(laplacian.power[None]))[0]))
    ends, capacity = np.sort([rank[net.source], rank[net.target]], axis=0), np.abs(net.weight)
    opens, closes = (np.bincount(end, capacity, net.n_nodes) for end in ends)
    across = np.concatenate([np.cumsum(opens - closes)[:-1], opens + closes])
    power = net.model.drive[np.argsort(rank)]
    needed = np.abs(np.concatenate([np.cumsum(power)[:-1], power]))
    return float((across[needed > 0] / needed[needed > 0]).min(initial=np.inf))


def _add_guesses(branches: StableBranches, free: Floats, mu: float) -> None:
    room = branches.capacity - len(branches.stretches) + 1
    branches.overflowed |= len(free) > branches.capacity
    guess = np.column_stack([free, np.full(len(free), branches.problem.scale * mu)])[:room]
    branches.add(stable_among(branches.problem, guess, branches.settings.tol))


def _add_trials(
    branches: StableBranches, free: Floats, mu: float, known: Floats | None = None
) -> None:
    problem = branches.problem
    if known is None:
        known = branches.states(branches.covering(mu), mu)
    resting = descend(problem, free, mu)
    fresh = resting[is_new(problem, resting, known, ALIKE)]
    size = min(problem.laplacian.batch, branches.capacity + 1)
    for first in range(0, len(fresh), size):
        if not branches.overflowed:
            branches.add(stable_among(problem, fresh[first : first + size], branches.settings.tol))


def _search(
    branches: StableBranches, windings: Windings, top: float, budget: int, rng: np.random.Generator
) -> None:
    def explore(mu: float, trials: int) -> None:
        known, seen = branches.states([], mu), 0
        while trials > 0 and not branches.overflowed:
            recent = [s for s in branches.stretches[seen:] if s.low <= mu < s.high]
            known, seen = (
                np.concatenate([known, branches.states(recent, mu)]),
                len(branches.stretches),
            )
            elsewhere = [s.curves.u[len(s.curves) // 2, None] for s in branches.stretches]
            parents = np.concatenate([known, *elsewhere])[:, :-1]
            count = min(trials, ROUND, max(1, 1_000_000 // windings.net.n_edges))
            _add_trials(branches, trial_phases(windings, parents, count, rng), mu, known)
            advance(count)
            trials -= count

    with progress("searching", "trials", budget) as advance:
        if branches.problem.independent_of_K:
            explore(0.0, budget)
            return
        explore(0.0, budget // 4)
        reach = min(top, 1.25 * max((s.high for s in branches.stretches), default=top))
        for level in range(LEVELS):
            explore(reach * (level + 0.5) / LEVELS, 3 * budget // (4 * LEVELS))


def _cohesive_ranges(branches: StableBranches) -> list[tuple[Ints, tuple[float, float]]]:
    """Return the winding vector and the range of μ of each cohesive part of the branches."""
    problem, ranges = branches.problem, []
    for stretch in branches.stretches:
        u = stretch.curves.u
        mu = np.concatenate([[stretch.low], problem.mu(u)[1:-1], [stretch.high]])
        inside = np.abs(wrap(problem.angles(u))).max(axis=1) < np.pi / 2 + 1e-7
        changes = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        for first, beyond in changes.reshape(-1, 2):
            q = problem.net.winding(problem.phases(u[[first]]))[0]
            ranges.append((q, (float(mu[first]), float(mu[beyond - 1]))))
    return ranges


def _prove(
    branches: StableBranches, windings: Windings, candidates: Ints, top: float, budget: int
) -> bool:
    """Clear every range of μ in which a candidate has no traced cohesive state."""
    pending = np.arange(len(candidates))
    while len(pending):
        traced: dict[bytes, list[tuple[float, float]]] = {}
        for q, span in _cohesive_ranges(branches):
            traced.setdefault(q.tobytes(), []).append(span)
        gaps = [
            np.reshape([0.0, *np.ravel(sorted(traced.get(q.tobytes(), []))), top], (-1, 2))
            for q in candidates[pending]
        ]
        which = np.repeat(pending, [len(gap) for gap in gaps])
        ranges = np.minimum(np.concatenate(gaps), top)
        finds = cohesive.search_ranges(windings, candidates, which, ranges, top, budget)
        before = len(branches.stretches)
        for mu, free in zip(finds.mu, finds.free, strict=True):
            _add_guesses(branches, free[None], mu)
        pending, budget = finds.candidate, budget - finds.spent
        if not finds.proved or (len(pending) and len(branches.stretches) == before):
            return False
    return True
