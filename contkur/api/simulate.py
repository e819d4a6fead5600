"""The motion of a network in time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import check_network
from contkur.arrays import (
    Floats,
    one_or_each,
    positive_number,
    real_array,
    real_number,
    real_vector,
    wrap,
)
from contkur.dynamics.motion import Motion
from contkur.dynamics.trajectory import METHODS, Integrator, SolverFailure
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.network import Network
from contkur.network.node_order import in_node_order
from contkur.progress import progress
from contkur.results.notes import warn
from contkur.results.simulation_dataset import simulation_dataset

# A duration alone gives this many evenly spaced times.
DEFAULT_TIMES = 501
# However few times are asked for, a K(t) is looked at in at least this many steps.
FEWEST_STEPS = 100


def simulate(
    net: Network,
    K: float | Callable[[float], float],
    theta0: ArrayLike,
    t: ArrayLike,
    *,
    velocity0: ArrayLike | None = None,
    method: str | None = None,
    rtol: float = 1e-10,
    atol: float = 1e-9,
    max_step: float | None = None,
) -> xr.Dataset:
    """Integrate the network's equations in time.

    Parameters
    ----------
    net : Network
        Of the plain model or the wider one.
    K : float or callable
        The coupling, or a function of time that returns it. It may be zero.
    theta0 : array_like, shape (nodes,)
        The phases at the first time, in radians: in the order of the nodes, or labelled by them
        in xarray or pandas.
    t : array_like or float
        The increasing times at which to report. One number T means 501 times from 0 to T.
    velocity0 : array_like, optional
        dθ/dt at the first time, one number or one for each node. It counts only at nodes with
        inertia, which by default start at rest.
    method : str, optional
        A method of `scipy.integrate.solve_ivp`. By default DOP853, and Radau with a sparse
        Jacobian for as long as the equations are stiff.
    rtol, atol : float, optional
        The error allowed in a step, as for ``solve_ivp``; `atol` is in radians.
    max_step : float, optional
        The longest step. If K is a function, the default is the median spacing of `t` and at
        most a hundredth of the run: a pulse of K that is shorter can be missed.

    Returns
    -------
    xarray.Dataset
        ``theta`` (not wrapped) and ``velocity`` over ``(time, node)``, ``winding`` over
        ``(time, cycle)``, and ``coupling``, ``order_parameter`` and ``max_angle`` over ``time``.
        A single loop also has ``q`` and ``loop_flow``. The powers keep their mean, so a locked
        state turns at its ``locked_frequency``.

    Warns
    -----
    ContinuationWarning
        If the solver failed, or the run was interrupted. The times before that are kept.

    See Also
    --------
    basins : Where many starts end.
    contkur.plot.ramp : Draw a run over the diagram.

    Examples
    --------
    >>> import contkur as ck
    >>> net = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
    >>> twisted = ck.stable_states(net, K=2).theta.sel(q=1)
    >>> run = ck.simulate(net, lambda t: 2 - t / 200, twisted, t=[0, 50, 200])
    >>> run.q.values.tolist()  # the state with q = 1 dies at K = 1.58
    [1, 1, 0]
    """
    check_network(net)
    motion, times, coupling = Motion(net), _checked_times(t), _checked_coupling(K)
    check_result_size(
        len(times) * (2 * net.n_nodes + net.n_loops), "this run", "ask for fewer times"
    )
    theta0, velocity0 = in_node_order(theta0, net.nodes), in_node_order(velocity0, net.nodes)
    theta = real_vector(theta0, "theta0", net.n_nodes)
    velocity = one_or_each(0 if velocity0 is None else velocity0, "velocity0", net.n_nodes)
    if velocity.any() and not motion.swinging.size:
        raise InputError("velocity0 needs inertia; without it the phases alone fix dθ/dt")
    if method is not None and method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r:.60}")
    rtol, atol = positive_number(rtol, "rtol"), positive_number(atol, "atol")
    max_step = _checked_max_step(max_step, times, K_varies=callable(K))
    couplings = np.array([coupling(time) for time in times.tolist()])
    atols = atol / motion.in_radians(couplings.max() or 1.0)
    integrator = Integrator(motion, coupling, method, rtol, atols, max_step)

    # Whole turns are set aside, or `rtol` would allow a larger error because of them.
    points, failures = _run(integrator, motion.pack(wrap(theta)[None], velocity), times)
    points[: net.n_nodes] += (theta - wrap(theta))[:, None]
    warn(failures)
    kept, attrs = slice(points.shape[1]), {"method": method or "auto", "rtol": rtol, "atol": atol}
    return simulation_dataset(motion, times[kept], couplings[kept], points, attrs, failures)


def _run(integrator: Integrator, start: Floats, times: Floats) -> tuple[Floats, list[str]]:
    """Return the points at as many of the times as were reached, and why not at all."""
    parts = [start]
    try:
        with progress("integrating", "times", len(times) - 1) as advance:
            for part in integrator.points(start[:, 0], times):
                parts.append(part)
                advance(part.shape[1])
    except (KeyboardInterrupt, SolverFailure) as error:
        points = np.hstack(parts)
        cause = f"the solver failed ({error})" if isinstance(error, Exception) else "interrupted"
        return points, [f"{cause}; the run is kept up to t = {times[points.shape[1] - 1]:.6g}"]
    return np.hstack(parts), []


def _checked_times(t: ArrayLike) -> Floats:
    if not real_array(t, "t").ndim:
        return np.linspace(0, positive_number(t, "t"), DEFAULT_TIMES)
    times = real_vector(t, "t")
    if len(times) < 2:
        raise InputError(
            "t needs at least two times, the first being the start; or give one number"
        )
    if (back := np.flatnonzero(np.diff(times) <= 0)).size:
        raise InputError(f"t must increase, but {times[back[0] + 1]:g} follows {times[back[0]]:g}")
    return times


def _checked_coupling(K: Any) -> Callable[[float], float]:
    """Return K as a function of time that checks each of its values."""
    if not callable(K):
        if (constant := real_number(K, "K")) < 0:
            raise InputError(f"K must not be negative, but it is {constant:g}")
        return lambda _: constant

    def coupling(time: float) -> float:
        try:
            value = K(time)
        except Exception as error:
            raise InputError(f"K({time:.6g}) raised {type(error).__name__}: {error}") from error
        # The full check is slow for a function that is called at every stage of every step.
        if not (isinstance(value, float) and math.isfinite(value)):
            value = real_number(value, f"K({time:.6g})")
        if value < 0:
            raise InputError(f"K({time:.6g}) must not be negative, but it is {value:g}")
        return float(value)

    return coupling


def _checked_max_step(max_step: float | None, times: Floats, *, K_varies: bool) -> float:
    if max_step is None and K_varies:
        # At rest the steps grow without limit, and would pass over a pulse of K.
        return float(min(np.median(np.diff(times)), np.ptp(times) / FEWEST_STEPS))
    return np.inf if max_step in (None, np.inf) else positive_number(max_step, "max_step")
