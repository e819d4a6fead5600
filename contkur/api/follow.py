"""Following one branch of a network."""

from __future__ import annotations

import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import check_network, checked_overshoot, wants_spectrum
from contkur.api.ring_calls import ring_branch
from contkur.arrays import positive_number, real_vector
from contkur.completeness import PARTIAL
from contkur.engine.contract import Points
from contkur.errors import InputError
from contkur.network.loop import is_uniform_ring
from contkur.network.network import Network
from contkur.problems.all_to_all import phase_problem
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import StoppingRules
from contkur.problems.tracing import trace_states
from contkur.progress import progress
from contkur.results.network_dataset import network_dataset
from contkur.results.network_table import network_table
from contkur.results.notes import early_stops, warn
from contkur.results.options import Bounds, Options
from contkur.results.point_values import add_spectrum
from contkur.states.operating import corrected_start, starting_state


def follow(
    net: Network,
    *,
    winding: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    K: float | None = None,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    spectrum: bool | None = None,
    overshoot: float | None = None,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow one branch: from K = ∞, or both ways through a given state.

    With no `winding` or `theta`, this is the operating state, and ``1 / K_critical`` is the
    factor by which a grid's load can grow. With flux it is the state of least energy at K = ∞
    that can be found and, of several such, the one that lasts to the least K.

    Parameters
    ----------
    net : Network
    winding : int or array_like of int, optional
        The winding number of each of ``net.cycles`` at K = ∞.
    theta : array_like, optional
        Rough phases of a state, stable or not. They are corrected at `K`.
    K : float, optional
        The coupling that goes with `theta`.
    bounds : (float, float), optional
        The range of K to stay in. Either may be None.
    at : array_like, optional
        Values of K that become points of the branch, each time it passes them.
    spectrum : bool, optional
        Also store ``lambda2`` and ``order_parameter``. By default, up to 120 nodes.
    overshoot : float, optional
        How far to trace past the last stable point or, without one, past the first fold, in
        radians of the angle that moves most. By default 4π with `theta`; otherwise 2π up to 30
        nodes and 0.3 beyond.
    max_step : float, optional
        The longest step, in radians.
    max_steps : int, optional
        The most steps in each direction.
    tol : float, optional
        Newton's method ends after a correction this small.

    Returns
    -------
    xarray.Dataset
        One branch, laid out as by `diagram`. ``K_critical`` is NaN if the branch was cut off
        before it. ``N`` counts this branch alone, so ``completeness`` is "partial".

    Raises
    ------
    InputError
        If no state has that winding, or `theta` cannot be corrected.

    Warns
    -----
    ContinuationWarning
        If the branch stopped early, in which case what was computed is kept, or if the
        corrected state is far from `theta`.

    See Also
    --------
    resume : Go on from where a branch was cut off.
    switch : The branches that leave a branch point.

    Examples
    --------
    >>> import contkur as ck
    >>> ds = ck.follow(ck.ring([1, -0.3, -0.7]))
    >>> ds.event_kind.values.tolist()[:2]
    ['boundary', 'fold']
    """
    check_network(net)
    options = Options.checked(max_step, max_steps, tol, bounds, at)
    if (theta is None) != (K is None) or (theta is not None and winding is not None):
        raise InputError("give theta and K together, or winding, or none of them")
    overshoot = checked_overshoot(net, overshoot, long=theta is not None)
    if theta is None and is_uniform_ring(net):
        table, failures = ring_branch(net, winding, options)
    else:
        problem = phase_problem(net)
        settings = options.for_load(problem.scale)
        if theta is None or K is None:
            start, failures = starting_state(problem, winding, options.tol), []
        else:
            start, failures = _corrected(problem, theta, positive_number(K, "K"), options)
        with progress("following", "steps") as advance:
            (path,) = trace_states(
                problem,
                start,
                settings,
                StoppingRules(problem, settings, overshoot),
                closing=bool(start.u[0, -1] > 0),
                on_step=lambda: advance(1),
            )
        table = network_table(problem, [path], options)
        failures += early_stops(path.stops)
    if wants_spectrum(net, spectrum):
        add_spectrum(net, table)
    warn(failures)
    attrs = {"completeness": PARTIAL, "overshoot": overshoot} | options.attrs()
    return network_dataset(net, table, attrs, failures)


def _corrected(
    problem: PhaseProblem, theta: ArrayLike, K: float, options: Options
) -> tuple[Points, list[str]]:
    low, high = options.bounds
    if not low <= K <= high:
        raise InputError(f"the start K = {K:g} is outside the bounds ({low:g}, {high:g})")
    guess = problem.pack(real_vector(theta, "theta", problem.net.n_nodes)[None], 1 / K)
    return corrected_start(problem, guess, options.for_load(problem.scale), f"K = {K:g}")
