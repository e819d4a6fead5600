"""Filling the atlas of one block: exactly for a loop, by proof and search for a mesh."""

import numpy as np

from contkur.arrays import Floats, Ints, wrap
from contkur.limits import check_result_size
from contkur.network.loop import Loop
from contkur.progress import progress
from contkur.states import cohesive
from contkur.states.atlas import Atlas
from contkur.states.descent import ALIKE, descend, stable_among, trial_phases, unlike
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


def survey_loop(atlas: Atlas, limit: float) -> bool:
    """Trace every stable stretch of a loop below μ = `limit`; say whether that is proved."""
    problem = atlas.problem
    n = problem.net.n_nodes
    check_result_size(
        min(n / 2, atlas.capacity) * TYPICAL_POINTS * n,
        f"the diagram of a loop of {n:,} unequal edges",
        "set max_branches, or use follow(net, winding=q) for one branch",
    )
    states = LoopStates(Loop.of(problem.net))
    atlas.add(problem.pack(states.phases(0.0), 0.0))
    if problem.idle or atlas.overflowed:
        return True
    quiet = states.quiet_points(limit)
    if quiet is None:
        return False
    counts = states.count(quiet)
    for mu, count in zip(quiet, counts, strict=True):
        if len(atlas.covering(mu)) < count and not atlas.overflowed:
            atlas.add(problem.pack(states.phases(mu), mu))
    return np.array_equal([len(atlas.covering(mu)) for mu in quiet], counts)


def survey_mesh(atlas: Atlas, limit: float, budget: int, seed: int) -> bool:
    """Trace the stable stretches of a mesh that can be found; say if all cohesive ones are."""
    problem = atlas.problem
    net = problem.net
    # A negative weight acts as a positive one with its angle turned by π.
    windings = Windings(problem.stiffness, net.shift + np.pi * (net.weight < 0))
    top = min(limit, _cut_bound(atlas))
    candidates = windings.cohesive_candidates(budget)
    listed = nearest_winding(windings.flux)[None] if candidates is None else candidates
    found = cohesive.solve_convex(windings, listed, np.zeros(len(listed)))
    # Solutions that overload an edge only a little often lie beside a state past π/2.
    likely = np.argsort(~found.cohesive * (1 + np.abs(found.overload)), kind="stable")
    _add_guesses(atlas, found.free[found.cohesive], 0.0)
    _add_trials(atlas, found.free[likely[: budget // 8 + 1]], 0.0)
    _search(atlas, windings, top, budget, np.random.default_rng(seed))
    if candidates is None or (net.weight < 0).any() or atlas.overflowed:
        return False
    if problem.idle:
        known = {tuple(q) for q, _ in _cohesive_ranges(atlas)}
        undecided = candidates[found.overload <= 0]
        return all(tuple(q) in known for q in undecided)
    return _prove(atlas, windings, candidates, top, PROOF_SHARE * budget)


def _cut_bound(atlas: Atlas) -> float:
    """Return a μ beyond which some set of nodes cannot pass on its power."""
    stiffness, net = atlas.problem.stiffness, atlas.problem.net
    rank = np.argsort(np.argsort(stiffness.phases(stiffness.relax(stiffness.power[None]))[0]))
    ends, capacity = np.sort([rank[net.source], rank[net.target]], axis=0), np.abs(net.weight)
    opens, closes = (np.bincount(end, capacity, net.n_nodes) for end in ends)
    across = np.concatenate([np.cumsum(opens - closes)[:-1], opens + closes])
    power = net.power[np.argsort(rank)]
    needed = np.abs(np.concatenate([np.cumsum(power)[:-1], power]))
    return float((across[needed > 0] / needed[needed > 0]).min(initial=np.inf))


def _add_guesses(atlas: Atlas, free: Floats, mu: float) -> None:
    room = atlas.capacity - len(atlas.stretches) + 1
    atlas.overflowed |= len(free) > atlas.capacity
    guess = np.column_stack([free, np.full(len(free), atlas.problem.scale * mu)])[:room]
    atlas.add(stable_among(atlas.problem, guess, atlas.settings.tol))


def _add_trials(atlas: Atlas, free: Floats, mu: float, known: Floats | None = None) -> None:
    problem = atlas.problem
    if known is None:
        known = atlas.states(atlas.covering(mu), mu)
    resting = descend(problem, free, mu)
    fresh = resting[unlike(problem, resting, known, ALIKE)]
    size = min(problem.stiffness.batch, atlas.capacity + 1)
    for first in range(0, len(fresh), size):
        if not atlas.overflowed:
            atlas.add(stable_among(problem, fresh[first : first + size], atlas.settings.tol))


def _search(
    atlas: Atlas, windings: Windings, top: float, budget: int, rng: np.random.Generator
) -> None:
    def explore(mu: float, trials: int) -> None:
        known, seen = atlas.states([], mu), 0
        while trials > 0 and not atlas.overflowed:
            recent = [s for s in atlas.stretches[seen:] if s.low <= mu < s.high]
            known, seen = np.concatenate([known, atlas.states(recent, mu)]), len(atlas.stretches)
            elsewhere = [s.curves.u[len(s.curves) // 2, None] for s in atlas.stretches]
            parents = np.concatenate([known, *elsewhere])[:, :-1]
            count = min(trials, ROUND, max(1, 1_000_000 // windings.net.n_edges))
            _add_trials(atlas, trial_phases(windings, parents, count, rng), mu, known)
            advance(count)
            trials -= count

    with progress("searching", "trials", budget) as advance:
        if atlas.problem.idle:
            explore(0.0, budget)
            return
        explore(0.0, budget // 4)
        reach = min(top, 1.25 * max((s.high for s in atlas.stretches), default=top))
        for level in range(LEVELS):
            explore(reach * (level + 0.5) / LEVELS, 3 * budget // (4 * LEVELS))


def _cohesive_ranges(atlas: Atlas) -> list[tuple[Ints, tuple[float, float]]]:
    """Return the winding vector and the range of μ of each cohesive part of the atlas."""
    problem, ranges = atlas.problem, []
    for stretch in atlas.stretches:
        u = stretch.curves.u
        mu = np.concatenate([[stretch.low], problem.mu(u)[1:-1], [stretch.high]])
        inside = np.abs(wrap(problem.angles(u))).max(axis=1) < np.pi / 2 + 1e-7
        changes = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        for first, beyond in changes.reshape(-1, 2):
            q = problem.net.winding(problem.phases(u[[first]]))[0]
            ranges.append((q, (float(mu[first]), float(mu[beyond - 1]))))
    return ranges


def _prove(atlas: Atlas, windings: Windings, candidates: Ints, top: float, budget: int) -> bool:
    """Clear every range of μ in which a candidate has no traced cohesive state."""
    pending = np.arange(len(candidates))
    while len(pending):
        traced: dict[bytes, list[tuple[float, float]]] = {}
        for q, span in _cohesive_ranges(atlas):
            traced.setdefault(q.tobytes(), []).append(span)
        gaps = [
            np.reshape([0.0, *np.ravel(sorted(traced.get(q.tobytes(), []))), top], (-1, 2))
            for q in candidates[pending]
        ]
        which = np.repeat(pending, [len(gap) for gap in gaps])
        ranges = np.minimum(np.concatenate(gaps), top)
        finds = cohesive.search_ranges(windings, candidates, which, ranges, top, budget)
        before = len(atlas.stretches)
        for mu, free in zip(finds.mu, finds.free, strict=True):
            _add_guesses(atlas, free[None], mu)
        pending, budget = finds.candidate, budget - finds.spent
        if not finds.proved or (len(pending) and len(atlas.stretches) == before):
            return False
    return True
