"""The stable states of one block: exactly for a loop, and for a mesh by proof or else by search."""

from typing import Any, NamedTuple

import numpy as np

from contkur.completeness import ALL, COHESIVE, INTERRUPTED, PARTIAL, STOPPED_EARLY, Outcome
from contkur.engine.contract import Settings
from contkur.limits import check_result_size
from contkur.network.loop import Loop
from contkur.problems.phases import PhaseProblem
from contkur.states import cohesive_check
from contkur.states.all_to_all import has_one_stable_state
from contkur.states.branches import StableBranches
from contkur.states.loop import BEYOND_BOUND, LoopStates
from contkur.states.proof.attempt import Attempt, attempt_proof
from contkur.states.proof.cover import Ending
from contkur.states.proof.tracing import agree, trace_listed, traced_counts
from contkur.states.ranking import best_first
from contkur.states.search import Found, default_trials, search_at
from contkur.states.search_branches import cut_bound, search_all_couplings

# Points on a typical branch, for sizing a result before it is computed.
TYPICAL_POINTS = 60
# A search this brief finds the main states, where there is no time or need for more.
FEW_TRIALS = 16
# An interrupted proof is followed by this share of the default search, to have states to show.
TRIALS_AFTER_INTERRUPT = 0.1


class Effort(NamedTuple):
    """How hard to look for the states of a mesh; `budget` is the user's, if any."""

    budget: int | None
    seed: int
    executor: Any = None
    whole_orbits: bool = False
    """Whether a capped list gives up some room to stay closed under the symmetries."""


def trace_loop(branches: StableBranches, mu_limit: float) -> Outcome:
    """Trace every stable stretch of a loop below μ = `mu_limit`."""
    problem = branches.problem
    n = problem.net.n_nodes
    check_result_size(
        min(n / 2, branches.capacity) * TYPICAL_POINTS * n,
        f"the diagram of a loop of {n:,} unequal edges",
        "set max_branches, or use follow(net, winding=q) for one branch",
    )
    states = LoopStates(Loop.of(problem.net))

    def add(mu: float) -> None:
        branches.add(best_first(problem, problem.pack(states.phases(mu), mu)))

    add(0.0)
    if problem.independent_of_K or branches.overflowed:
        return Outcome(ALL, [], [])
    if (between := states.between_changes(mu_limit)) is None:
        return Outcome(PARTIAL, [], ["the states of a loop are too degenerate to be counted"])
    counts = states.count(between)
    for mu, count in zip(between, counts, strict=True):
        if len(branches.covering(mu)) < count and not branches.overflowed:
            add(mu)
    if _cut_short(branches) or np.array_equal(traced_counts(branches, between), counts):
        return Outcome(ALL, [], [])
    return Outcome(PARTIAL, [], ["the branches of a loop do not match its count of states"])


def trace_mesh(branches: StableBranches, mu_limit: float, effort: Effort) -> Outcome:
    """Trace the stable stretches of a mesh below μ = `mu_limit`. The caller notes their ends."""
    problem = branches.problem
    if has_one_stable_state(problem.net):
        search_all_couplings(branches, mu_limit, FEW_TRIALS, effort.seed)
        return Outcome(ALL if branches.stretches else PARTIAL, [], [])
    largest_mu = 0.0
    if not problem.independent_of_K:
        largest_mu = BEYOND_BOUND * min(mu_limit, cut_bound(problem.laplacian))
    proof = attempt_proof(problem, (0.0, largest_mu), effort.budget, effort.executor)
    if proof.complete and proof.listing:
        trace_listed(branches, proof.listing)
        if _cut_short(branches) or agree(branches, proof.listing, largest_mu):
            return Outcome(ALL, [proof.note], [])
        return Outcome(PARTIAL, [], ["the branches of a mesh do not match its count of states"])
    trials = _trials(proof, effort, default_trials(problem.net))
    search_all_couplings(branches, mu_limit, trials, effort.seed, whole_orbits=effort.whole_orbits)
    if proof.listing and not branches.overflowed:
        trace_listed(branches, proof.listing)
    if proof.ending is Ending.INTERRUPTED:
        return Outcome(PARTIAL, [proof.note], [INTERRUPTED])
    return _unproved(proof, cohesive_check.check_everywhere(branches, largest_mu, trials), effort)


def mesh_states(
    problem: PhaseProblem, mu: float, room: int, effort: Effort
) -> tuple[Found, Outcome]:
    """Return the stable states of a mesh at μ. Only a search is limited to `room` states."""
    nothing = np.zeros((0, problem.net.n_nodes))
    if mu > BEYOND_BOUND * cut_bound(problem.laplacian):
        return Found(nothing, capped=False), Outcome(ALL, [], [])
    if has_one_stable_state(problem.net):
        return _only_state(problem, mu, effort)
    proof = attempt_proof(problem, (mu, mu), effort.budget, effort.executor)
    known = proof.listing.states[0] if proof.listing else nothing
    if proof.complete:
        return Found(known, capped=False), Outcome(ALL, [proof.note], [])
    trials = _trials(proof, effort, default_trials(problem.net, one_K=True))
    found = search_at(
        problem, mu, trials, room, effort.seed, known, whole_orbits=effort.whole_orbits
    )
    if found.interrupted or proof.ending is Ending.INTERRUPTED:
        return found, Outcome(PARTIAL, [proof.note], [INTERRUPTED])
    doubt = cohesive_check.check_at(problem, found.u, mu, trials)
    # Under a cap, it is the cap that has left cohesive states out.
    explained = found.capped and doubt == cohesive_check.UNDECIDED
    return found, _unproved(proof, "" if explained else doubt, effort)


def _only_state(problem: PhaseProblem, mu: float, effort: Effort) -> tuple[Found, Outcome]:
    """Find the one state of an all-to-all block; if a search fails, its branch decides."""
    found = search_at(problem, mu, FEW_TRIALS, 1, effort.seed)
    if found.interrupted:
        return found, Outcome(PARTIAL, [], [INTERRUPTED])
    if len(found.u):
        return found, Outcome(ALL, [], [])
    branches = StableBranches(problem, Settings(), 0.0, 1, lambda _: None)
    outcome = trace_mesh(branches, np.inf, effort)
    found = Found(branches.states(branches.covering(mu), mu), capped=False)
    return found, outcome._replace(failures=stopped_early(branches))


def stopped_early(branches: StableBranches) -> list[str]:
    """Describe the stable stretches that could not be traced to their end."""
    return [f"{STOPPED_EARLY}: {stop.reason}" for stop in branches.stable_stops]


def _cut_short(branches: StableBranches) -> bool:
    """Say whether a cap or an early stop, which the caller reports, spoils the counts."""
    return branches.overflowed or bool(branches.stable_stops)


def _trials(proof: Attempt, effort: Effort, default: int) -> int:
    if proof.ending is Ending.INTERRUPTED:
        return max(FEW_TRIALS, int(TRIALS_AFTER_INTERRUPT * default))
    return effort.budget or default


def _unproved(proof: Attempt, doubt: str, effort: Effort) -> Outcome:
    """Report on a search. What a budget of the user's own has cost needs no warning."""
    notes = ["\n".join(filter(None, [proof.note, doubt]))]
    if proof.ending is Ending.EXECUTOR_FAILED or (doubt and not effort.budget):
        return Outcome(PARTIAL, [], notes)
    return Outcome(PARTIAL if doubt else COHESIVE, notes, [])
