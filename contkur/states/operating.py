"""The state at K = ∞ that has a given winding vector."""

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import Ints, real_array
from contkur.engine.contract import Points, Settings
from contkur.engine.paths import correct_at_parameter, find_start
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.states.cohesive import solve_convex
from contkur.states.descent import descend, stable_among
from contkur.states.windings import Windings, nearest_winding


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
    net = problem.net
    windings = Windings(problem.laplacian, net.shift)
    q = nearest_winding(windings.flux) if winding is None else winding_vector(net, winding)
    convex = solve_convex(windings, q[None], np.zeros(1)) if (net.weight > 0).all() else None
    if convex is None:
        guess = np.column_stack([windings.smoothest(windings.offsets(q[None])), [0.0]])
        start = find_start(problem, guess, Settings(tol=tol))
    else:
        # Prefer a stable state: the cohesive one, or else the minimum downhill of it.
        guess = np.column_stack([convex.free, [0.0]])
        if not convex.cohesive[0]:
            guess = stable_among(problem, descend(problem, convex.free, 0.0), tol)
        start = correct_at_parameter(problem, guess, max(tol, Settings.tol))
    if start and start.u[0, -1] == 0 and np.isfinite(start.u).all():
        found = net.winding(problem.phases(start.u))[0]
        if winding is None or np.array_equal(found, q):
            return start
    which = "no operating state" if winding is None else f"no state with winding {q.tolist()!s:.80}"
    raise InputError(f"{which} was found at K = ∞; the diagram lists the branches that there are")
