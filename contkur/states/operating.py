"""Where a branch starts: at the operating state, a given winding vector, or given phases."""

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import Floats, Ints, real_array, wrap
from contkur.engine.contract import Points, Settings
from contkur.engine.paths import correct_at_parameter, find_start
from contkur.errors import InputError
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.states.cohesive import solve_convex
from contkur.states.descent import descend, stable_among
from contkur.states.ground_state import (
    MOST_COMPARED,
    NO_VORTEX,
    is_lowest,
    longest_lived,
    lowest_states,
)
from contkur.states.ranking import is_cohesive, relative_energy
from contkur.states.symmetry import Symmetries
from contkur.states.trials import Trials
from contkur.states.windings import Windings, nearest_winding

# Beyond this many edges, a wider model's cohesive state without vortices is taken without a search.
SEARCHED_UP_TO = 2000
# A ground state that is marginal at K = ∞ is sought at this load, with so many trials.
SMALL_LOAD, LOADED_TRIALS = 0.01, 32
# Energies that differ by less than this share of Σ|w| are equal.
EQUAL_ENERGY = 1e-10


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


def starting_state(problem: PhaseProblem, winding: ArrayLike | None, tol: float) -> Points:
    """Return the state with these winding numbers; by default the one of least energy.

    It lies at K = ∞, unless the operating state does not reach so far, or is marginal there.
    """
    net, tol = problem.net, max(tol, Settings.tol)
    windings = Windings(problem.laplacian, net.shift)
    q = nearest_winding(windings.flux) if winding is None else winding_vector(net, winding)
    u = _with_winding(problem, windings, q, tol)
    if winding is not None:
        u = u[(net.winding(problem.phases(u)) == q).all(axis=1)]
    elif not len(u) and (start := _where_shunts_balance(problem, windings, q, tol)):
        return start
    elif _vortices_may_pay(problem, windings.flux - q, u):
        u = longest_lived(problem, _ground_states(problem, u))
        if not len(u):
            u = _lowest_under_load(problem, tol)
    if len(u):
        return correct_at_parameter(problem, u, tol)
    which = "no operating state" if winding is None else f"no state with winding {q.tolist()!s:.80}"
    raise InputError(f"{which} was found at K = ∞; the diagram lists the branches that there are")


def corrected_start(
    problem: PhaseProblem, guess: Floats, settings: Settings, where: str
) -> tuple[Points, list[str]]:
    """Return the state near a user's rough phases, and a warning if it is far from them."""
    start = find_start(problem, guess, settings)
    if start is None:
        raise InputError(
            f"theta could not be corrected to a state at {where}: there may be none nearby, "
            "or it may be degenerate. stable_states(net, K) lists the stable ones"
        )
    moved = np.abs(wrap(problem.angles(start.u) - problem.angles(guess))).max()
    far = f"correcting theta moved an angle by {moved:.2g} rad; this may not be the state meant"
    return start, [far] if moved > np.pi / 2 else []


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
        if start and net.model.stability_depends_on_K:
            # A Hopf point at a huge K moves the start aside, though the state is regular.
            start = correct_at_parameter(problem, np.append(start.u[:, :-1], [[0.0]], 1), tol)
    if start and start.u[0, -1] == 0 and np.isfinite(start.u).all():
        return start.u
    return np.zeros((0, net.n_nodes))


def balancing_load(laplacian: GroundedLaplacian, drawn_power: Floats) -> tuple[float, Floats]:
    """Return the μ that best makes up for a row of powers drawn, and the free phases' move there.

    In the linearized network the angles change by μ·driven − drawn, and this μ makes that least.
    """
    moves = laplacian.relax(np.vstack([laplacian.power, laplacian.reduce(drawn_power)]))
    driven, drawn = laplacian.differences(moves)
    mu = float(driven @ drawn / (driven @ driven))
    return mu, mu * moves[0] - moves[1]


def _where_shunts_balance(
    problem: PhaseProblem, windings: Windings, q: Ints, tol: float
) -> Points | None:
    """Return the stable state, if any, at the K where the powers best make up for the losses.

    Shunts and lags draw a power that grows with K, so the operating state may not reach K = ∞.
    """
    laplacian, model = problem.laplacian, problem.net.model
    if model.is_plain or not model.drive.any():
        return None
    free = windings.smoothest(windings.offsets(q[None]))
    mu, move = balancing_load(laplacian, model.outflow(laplacian.differences(free) - model.shift))
    if mu <= 0:
        return None
    guess = np.append(free + move, [[problem.scale * mu]], axis=1)
    start = find_start(problem, guess, Settings(tol=tol))
    return start if start and not start.unstable[0] else None


def _vortices_may_pay(problem: PhaseProblem, flux: Floats, u: Floats) -> bool:
    """Say whether another winding vector may have less energy than the state `u`, if there is one.

    With a series capacitor's negative weight, the operating state is a saddle whose angles are
    below π/2. It is kept, though other states are lower.
    """
    net = problem.net
    if not len(u):
        return True
    if np.abs(flux).sum() < NO_VORTEX:
        return False
    if (net.weight < 0).any():
        return bool((np.cos(problem.angles(u))[:, net.in_service] < 0).any())
    if net.model.is_plain:
        return not is_lowest(problem, u)
    return net.n_edges <= SEARCHED_UP_TO or not is_cohesive(net, problem.angles(u))[0]


def _ground_states(problem: PhaseProblem, u: Floats) -> Floats:
    """Return the states of the least energy that can be found, starting from `u`."""
    net = problem.net
    # On one loop of the plain model, only the mirror image can match the nearest winding number.
    if not (net.n_loops == 1 and net.model.is_plain and len(u)):
        u = lowest_states(problem, u)
    energy = relative_energy(problem, u)
    lowest = u[energy <= energy.min(initial=np.inf) + EQUAL_ENERGY]
    return Symmetries(net, unloaded=True).closed(problem, lowest, MOST_COMPARED)


def _lowest_under_load(problem: PhaseProblem, tol: float) -> Floats:
    """Return the lowest state found at a large K, where the powers have lifted a degeneracy."""
    free = Trials(problem.laplacian, np.random.default_rng(0)).from_eigenvectors(LOADED_TRIALS)
    u = stable_among(problem, descend(problem, free, SMALL_LOAD / problem.scale), tol)
    return u[np.argsort(relative_energy(problem, u))[:1]]
