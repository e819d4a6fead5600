"""Where `follow` starts at K = ∞: the operating state, or the one with a given winding vector."""

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import Bools, Floats, Ints, real_array
from contkur.engine.contract import Points, Settings
from contkur.engine.paths import correct_at_parameter, find_start
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import StoppingRules
from contkur.problems.tracing import trace_states
from contkur.states.cohesive import solve_convex
from contkur.states.descent import ALIKE, SAME, descend, is_new, stable_among, trial_phases
from contkur.states.windings import Windings, nearest_winding

# With less flux than this left over in all the cycles together, in turns, no vortex pays.
NO_VORTEX = 0.5 - 1e-9
# The search for the lowest energy has this many rounds, each of about this many edge angles.
ROUNDS, ANGLES_PER_ROUND = 8, 20_000
FEWEST_TRIALS, MOST_TRIALS = 4, 128
# The states from which the next round starts, and the most equally good ones that are compared.
PARENTS = 16
# Beyond this many edges, a cohesive state without vortices is taken without that search.
SEARCHED_UP_TO = 2000
# Energies or folds that differ by less than this share are equal.
EQUAL = 1e-9


def winding_vector(net: Network, winding: ArrayLike) -> Ints:
    """Check a user's winding numbers: one for each cycle, or 0 for all of them."""
    values = real_array(winding, "winding")
    if (values != np.rint(values)).any() or (np.abs(values) > 1e15).any():
        raise InputError(f"winding numbers must be whole numbers, not {winding!r:.60}")
    if values.ndim == 0 and values == 0:
        return np.zeros(net.n_loops, dtype=np.int64)
    if values.size != net.n_loops:
        raise InputError(
            f"winding needs one number for each of the {net.n_loops} cycles, not {values.size}"
        )
    return values.ravel().astype(np.int64)


def start_at_infinity(problem: PhaseProblem, winding: ArrayLike | None, tol: float) -> Points:
    """Return the state with these winding numbers; by default the one with the least angles."""
    net, tol = problem.net, max(tol, Settings.tol)
    windings = Windings(problem.laplacian, net.shift)
    q = nearest_winding(windings.flux) if winding is None else winding_vector(net, winding)
    u = _with_winding(problem, windings, q, tol)
    if winding is not None:
        u = u[(net.winding(problem.phases(u)) == q).all(axis=1)]
    elif _vortices_may_pay(problem, windings.flux - q, u):
        u = _longest_lived(problem, _least_angles(problem, windings, u, tol))
    if len(u):
        return correct_at_parameter(problem, u, tol)
    which = "no operating state" if winding is None else f"no state with winding {q.tolist()!s:.80}"
    raise InputError(f"{which} was found at K = ∞; the diagram lists the branches that there are")


def _with_winding(problem: PhaseProblem, windings: Windings, q: Ints, tol: float) -> Floats:
    """Return the state, if any, that the smoothest phases with this winding lead to."""
    net = problem.net
    if net.model.is_plain and (net.weight > 0).all():
        # Prefer a stable state: the cohesive one, or else the minimum downhill of it.
        convex = solve_convex(windings, q[None], np.zeros(1))
        if not convex.cohesive[0]:
            return stable_among(problem, descend(problem, convex.free, 0.0), tol)
        start: Points | None = correct_at_parameter(
            problem, np.append(convex.free, [[0.0]], 1), tol
        )
    else:
        free = windings.smoothest(windings.offsets(q[None]))
        start = find_start(problem, np.append(free, [[0.0]], 1), Settings(tol=tol))
    if start and start.u[0, -1] == 0 and np.isfinite(start.u).all():
        return start.u
    return np.zeros((0, net.n_nodes))


def _vortices_may_pay(problem: PhaseProblem, flux: Floats, u: Floats) -> bool:
    """Say whether another winding vector may have less angles than the state `u`, if there is one.

    With a negative weight the operating state is a saddle, which no descent would find.
    """
    if (problem.net.weight < 0).any():
        return False
    if not len(u):
        return True
    large = problem.net.n_edges > SEARCHED_UP_TO
    return bool(np.abs(flux).sum() > NO_VORTEX and not (large and _is_cohesive(problem, u)[0]))


def _is_cohesive(problem: PhaseProblem, u: Floats) -> Bools:
    return np.asarray((np.cos(problem.angles(u)) > 0)[:, problem.net.in_service].all(axis=1))


def _least_angles(problem: PhaseProblem, windings: Windings, u: Floats, tol: float) -> Floats:
    """Return the best states found: cohesive if any is, and then lowest in Σ w (1 − cos Δ)."""
    rng, strength = np.random.default_rng(0), problem.net.model.strength
    count = int(np.clip(ANGLES_PER_ROUND // len(strength), FEWEST_TRIALS, MOST_TRIALS))
    for _ in range(ROUNDS):
        resting = descend(problem, trial_phases(windings, u[:, :-1], count, rng), 0.0)
        found = correct_at_parameter(problem, resting[is_new(problem, resting, u, ALIKE)], tol)
        # With inertia, the state may be stable only at smaller K.
        usable = (found.unstable == 0) | problem.net.model.stability_depends_on_K
        fresh = found.u[np.isfinite(found.u[:, 0]) & usable]
        u = np.concatenate([u, fresh[is_new(problem, fresh, u, SAME)]])
        # The mean of 1 − cos Δ is below 2, so this puts every cohesive state first.
        cost = (1 - np.cos(problem.angles(u))) @ strength / strength.sum()
        cost += 2 * ~_is_cohesive(problem, u)
        best = np.argsort(cost.round(12), kind="stable")[:PARENTS]
        u, cost = u[best], cost[best]
    return np.asarray(u[cost <= cost.min(initial=np.inf) + EQUAL])


def _longest_lived(problem: PhaseProblem, u: Floats) -> Floats:
    """Of equally good states return the one that lasts to the least K, which no gauge changes."""
    if len(u) < 2 or not problem.net.model.drive.any():
        return u[:1]
    settings = Settings()
    rules = StoppingRules(problem, settings, overshoot=0.0, n_starts=len(u))
    paths = trace_states(problem, correct_at_parameter(problem, u, settings.tol), settings, rules)
    load = np.array([p.curves.u[p.curves.unstable == 0, -1].max(initial=0.0) for p in paths])
    return u[[np.argmax(load >= load.max() * (1 - EQUAL))]]
