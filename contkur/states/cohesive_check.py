"""Where the full proof gives up: checking that at least no cohesive state is missing.

Each function returns why that could not be shown, or "" if it was. `cohesive` has the argument.
"""

import numpy as np

from contkur.arrays import Bools, Floats, Ints, wrap
from contkur.problems.phases import PhaseProblem
from contkur.states import cohesive
from contkur.states.branches import StableBranches
from contkur.states.descent import stable_among
from contkur.states.windings import Windings

# The check may solve this many convex problems for each trial in the budget.
PROBLEMS_PER_TRIAL = 4
# An angle this near to π/2 (radians) counts as either side of it.
AT_RIGHT_ANGLE = 1e-7
# So does a flow this near to its edge's capacity, as a share of the weakest edge's.
AT_CAPACITY = 1e-11

NEGATIVE = "with negative weights, even the cohesive states of a block are only searched for"
UNDECIDED = "a cohesive state that is all but marginal could not be confirmed"


def check_at(problem: PhaseProblem, u: Floats, mu: float, budget: int) -> str:
    """Check that the states `u` include every cohesive one at μ."""
    windings = Windings(problem.laplacian, problem.net.shift)
    if (problem.net.weight < 0).any():
        return NEGATIVE
    if (candidates := windings.cohesive_candidates(budget)) is None:
        return _over_budget(problem, budget)
    solved = cohesive.solve_convex(windings, candidates, np.full(len(candidates), mu))
    possible = solved.overload < -AT_CAPACITY * problem.laplacian.weight.min()
    known = {tuple(q) for q in problem.net.winding(problem.phases(u[_is_cohesive(problem, u)]))}
    return "" if all(tuple(q) in known for q in candidates[possible]) else UNDECIDED


def check_everywhere(branches: StableBranches, top: float, budget: int) -> str:
    """Clear each range of μ < `top` in which a winding vector has no traced cohesive state.

    The states that turn up there are traced.
    """
    problem = branches.problem
    if problem.independent_of_K:
        return check_at(problem, branches.states(branches.stretches, 0.0), 0.0, budget)
    windings = Windings(problem.laplacian, problem.net.shift)
    if (problem.net.weight < 0).any():
        return NEGATIVE
    if (candidates := windings.cohesive_candidates(budget)) is None:
        return _over_budget(problem, budget)
    pending, left = np.arange(len(candidates)), PROBLEMS_PER_TRIAL * budget
    while len(pending) and not branches.overflowed:
        gaps = _untraced_ranges(branches, candidates[pending], top)
        which = np.repeat(pending, [len(gap) for gap in gaps])
        finds = cohesive.search_ranges(windings, candidates, which, np.concatenate(gaps), top, left)
        before = len(branches.stretches)
        for guess in np.column_stack([finds.free, problem.scale * finds.mu]):
            branches.add(stable_among(problem, guess[None], branches.settings.tol))
        pending, left = finds.candidate, left - finds.spent
        if not finds.proved:
            return _over_budget(problem, budget)
        if len(pending) and len(branches.stretches) == before and not branches.overflowed:
            return UNDECIDED
    return ""


def _over_budget(problem: PhaseProblem, budget: int) -> str:
    return (
        f"the cohesive states of a block of {problem.net.n_loops:,} loops could not all be "
        f"listed within budget={budget}"
    )


def _is_cohesive(problem: PhaseProblem, u: Floats) -> Bools:
    return np.asarray(np.abs(wrap(problem.angles(u))).max(axis=1) < np.pi / 2 + AT_RIGHT_ANGLE)


def _untraced_ranges(branches: StableBranches, candidates: Ints, top: float) -> list[Floats]:
    """Return for each winding vector the ranges of μ without a traced cohesive state, as rows."""
    problem = branches.problem
    traced: dict[bytes, list[Floats]] = {}
    for stretch in branches.stretches:
        u = stretch.curves.u
        mu = np.concatenate([[stretch.low], problem.mu(u)[1:-1], [stretch.high]])
        changes = np.flatnonzero(np.diff(_is_cohesive(problem, u), prepend=False, append=False))
        for first, beyond in changes.reshape(-1, 2):
            q = problem.net.winding(problem.phases(u[[first]]))[0]
            traced.setdefault(q.tobytes(), []).append(mu[[first, beyond - 1]])
    spans = (sorted(traced.get(q.tobytes(), []), key=min) for q in candidates)
    return [np.minimum([0.0, *np.ravel(span), top], top).reshape(-1, 2) for span in spans]
