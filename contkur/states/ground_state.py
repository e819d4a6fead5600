"""The states of least energy at K = ∞, where flux or negative weights frustrate a network."""

import numpy as np
from scipy import sparse

from contkur.arrays import Floats
from contkur.engine.contract import Settings
from contkur.engine.linear import diagonal_lu
from contkur.engine.paths import correct_at_parameter
from contkur.network.blocks import Tree
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import StoppingRules
from contkur.problems.tracing import trace_states
from contkur.states.annealing import anneal
from contkur.states.descent import ALIKE, SAME, descend, is_new
from contkur.states.ranking import relative_energy
from contkur.states.trials import Trials, coupling_matrix

# With less flux than this left over in all the cycles together, in turns, no vortex pays.
NO_VORTEX = 0.25
# The search ends after some rounds without a lower state: one more for each so many loops.
LEAST_PATIENCE, LOOPS_PER_PATIENCE, MOST_PATIENCE = 2, 15, 10
MOST_ROUNDS = 30
# Each kind of trial has about this many edges in a round, and between so many trials.
EDGES_PER_KIND, FEWEST_TRIALS, MOST_TRIALS = 20_000, 1, 32
# A large network gets only as many rounds as have this many edges in all.
EDGES_IN_ALL_ROUNDS = 20_000
# The next round starts from this many states of different energy.
PARENTS = 16
# Annealing from random phases takes this many steps for each node, between these numbers.
STEPS_PER_NODE, FEWEST_STEPS, MOST_STEPS = 3, 30, 600
# The temperature, and the share of those steps: for random phases, known states, and spliced ones.
FRESH, REHEATED, SPLICED = (0.03, 1.0), (0.02, 0.3), (0.005, 0.1)
# The least pivot, as a share of its node's strength, that shows a matrix to be definite.
DEFINITE = 1e-9
# At most so many states of equal energy are traced, and folds within this share are equal.
MOST_COMPARED, EQUAL_FOLDS = 32, 1e-10


def is_lowest(problem: PhaseProblem, u: Floats) -> bool:
    """Say whether one state of the plain model at K = ∞ can be proved to have the least energy.

    Turn its phases by φ, and let z = exp(iφ). The energy rises by ½ z*Sz, where S has
    Σ w cos Δ on its diagonal and −w exp(−iΔ) beside it. S·1 = 0 at a state, so no turn lowers the
    energy if S is positive definite with one node held.
    """
    laplacian, free = problem.laplacian, problem.laplacian.free_nodes
    coupling = coupling_matrix(problem.net, laplacian.weight, -problem.angles(u)[0])
    matrix = sparse.diags_array(coupling.real.sum(axis=1)) - coupling
    try:
        lu = diagonal_lu(sparse.csc_array(matrix[free][:, free]), ordered=True)
    except RuntimeError:
        return False
    least = DEFINITE * abs(coupling).sum(axis=1)[free]
    return np.array_equal(lu.perm_r, lu.perm_c) and bool((lu.U.diagonal().real > least).all())


def lowest_states(problem: PhaseProblem, known: Floats, seed: int = 0) -> Floats:
    """Return the lowest stable states found, and `known` ones, by rising energy.

    The search is made in the gauge that has no shift on a spanning tree, so that its outcome does
    not depend on the user's.
    """
    net = problem.net
    gauge = Tree(net).phases(np.zeros((1, net.n_edges)))
    # The cut is at 1 radian, away from the fractions of a turn that shifts often are.
    shift = (1 - net.model.differences(gauge[0])) % (2 * np.pi) - 1
    standard = PhaseProblem(net.replace(shift=shift))
    found = _evolve(standard, standard.pack(problem.phases(known) - gauge, 0.0), seed)
    return problem.pack(standard.phases(found) + gauge, 0.0)


def longest_lived(problem: PhaseProblem, u: Floats) -> Floats:
    """Of states of equal energy, return the one that lasts to the least K."""
    if len(u) < 2 or not problem.net.model.drive.any():
        return u[:1]
    u, settings = u[:MOST_COMPARED], Settings()
    rules = StoppingRules(problem, settings, overshoot=0.0, n_starts=len(u))
    paths = trace_states(problem, correct_at_parameter(problem, u, settings.tol), settings, rules)
    load = np.array([p.curves.u[p.curves.unstable == 0, -1].max(initial=0.0) for p in paths])
    return u[[np.argmax(load >= load.max() * (1 - EQUAL_FOLDS))]]


def _evolve(problem: PhaseProblem, u: Floats, seed: int) -> Floats:
    """Make rounds of trials from the lowest states so far, until they stop getting lower."""
    net, trials = problem.net, Trials(problem.laplacian, np.random.default_rng(seed))
    count = int(np.clip(EDGES_PER_KIND // net.n_edges, FEWEST_TRIALS, MOST_TRIALS))
    u = _with_lower(problem, u, trials.from_eigenvectors(2 * count))
    patience = min(LEAST_PATIENCE + net.n_loops // LOOPS_PER_PATIENCE, MOST_PATIENCE)
    lowest, rounds_without_gain = np.inf, 0
    for _ in range(np.clip(EDGES_IN_ALL_ROUNDS // net.n_edges, 1, MOST_ROUNDS)):
        # States of equal energy are mostly images of each other, and one will do as a parent.
        parents = u[np.unique(relative_energy(problem, u), return_index=True)[1], :-1]
        u = _with_lower(problem, u, _offspring(trials, parents, count))
        reached = relative_energy(problem, u).min(initial=np.inf)
        lowest, rounds_without_gain = reached, 0 if reached < lowest else rounds_without_gain + 1
        if rounds_without_gain == patience:
            break
    return u


def _offspring(trials: Trials, parents: Floats, count: int) -> Floats:
    laplacian, rng = trials.laplacian, trials.rng
    steps = np.clip(STEPS_PER_NODE * laplacian.size, FEWEST_STEPS, MOST_STEPS)

    def annealed(free: Floats, temperature: float, share: float) -> Floats:
        theta = laplacian.phases(free)
        return laplacian.free(anneal(trials.coupling, theta, temperature, int(share * steps), rng))

    free = [annealed(trials.at_random(count), *FRESH)]
    if len(parents):
        free += [
            annealed(trials.drawn(parents, count), *REHEATED),
            annealed(trials.spliced(parents, count), *SPLICED),
            trials.spliced(parents, count),
            trials.slipped(trials.drawn(parents, count)),
        ]
    return np.concatenate(free)


def _with_lower(problem: PhaseProblem, u: Floats, free: Floats) -> Floats:
    """Add the best states that trials reach; keep the lowest of all, and a few of the rest."""
    resting = descend(problem, free, 0.0)
    resting = resting[is_new(problem, resting, u, ALIKE)]
    resting = resting[np.argsort(relative_energy(problem, resting), kind="stable")[:PARENTS]]
    found = correct_at_parameter(problem, resting, Settings.tol)
    # With inertia, the state may be stable only at smaller K.
    usable = (found.unstable == 0) | problem.net.model.stability_depends_on_K
    fresh = found.u[np.isfinite(found.u[:, 0]) & usable]
    u = np.concatenate([u, fresh[is_new(problem, fresh, u, SAME)]])
    energy = relative_energy(problem, u)
    levels, first = np.unique(energy, return_index=True)
    equals = np.flatnonzero(energy == levels.min(initial=np.inf))[:PARENTS]
    return np.concatenate([u[equals], u[first[1:PARENTS]]])
