"""Which stable state the network reaches, from many starts."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import check_network
from contkur.api.stable_states import listing_order, stable_states, state_arrays
from contkur.arrays import Floats, one_or_each, positive_number, real_array, whole_number
from contkur.completeness import INTERRUPTED
from contkur.dynamics.ensemble import UNDECIDED, Experiment
from contkur.dynamics.motion import Motion
from contkur.dynamics.patience import Patience
from contkur.dynamics.sampling import Starts, Tally
from contkur.dynamics.trapping import LYAPUNOV_UP_TO, needs_dense_matrix
from contkur.errors import InputError
from contkur.executors import pool_of
from contkur.network.network import Network
from contkur.network.node_order import in_node_order
from contkur.results.basin_dataset import basin_dataset
from contkur.results.notes import warn

DEFAULT_SAMPLES = 10_000
# Below this tolerance rounding decides, and above it the motion is no longer the true one.
TOLERANCES = 1e-12, 1e-2
# A larger share of undecided starts is warned of, unless the user set the limit of time.
FEW_UNDECIDED = 0.01


def basins(
    net: Network,
    K: float,
    samples: int | None = None,
    seed: int = 0,
    *,
    starts: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    t_max: float | None = None,
    tol: float = 1e-5,
    confidence: float = 0.95,
    executor: Any = None,
    max_branches: int | None = None,
    budget: int | None = None,
) -> xr.Dataset:
    """Return the stable states at one coupling, each with the share of starts that ends in it.

    Every start follows the equations in time until it is inside a region from which it provably
    reaches one state, or has kept slipping or oscillating long after its transient.

    Parameters
    ----------
    net : Network
        Of the plain model or the wider one.
    K : float
        The coupling.
    samples : int, optional
        The number of random starts, by default 10,000. They are the rows of
        ``numpy.random.default_rng(seed).uniform(-pi, pi, (samples, nodes))``.
    seed : int, optional
        Seeds the starts.
    starts : array_like, shape (starts, nodes), optional
        Your own phases, in place of random ones. The columns are in the order of the nodes, or
        labelled by them in xarray or pandas.
    velocities : array_like, optional
        dθ/dt at the start: one number, one for each node, or a row for each start. It counts
        only at nodes with inertia, which by default start at rest.
    t_max : float, optional
        Follow every start that is not caught for just this long. By default the time comes from
        the network's slowest relaxation.
    tol : float, optional
        The error allowed in a step, in radians.
    confidence : float, optional
        The level of the intervals, which are Clopper and Pearson's.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run, in batches; it is left open. The answer does not depend on it.
    max_branches, budget : int, optional
        For `stable_states`, which gives the first list of states.

    Returns
    -------
    xarray.Dataset
        All that `stable_states` returns, with each state's share ``basin``, its interval
        ``basin_low`` to ``basin_high``, and ``basin_count``. ``unlocked`` and ``undecided`` are
        the other two shares, with the same suffixes. ``added`` marks states that the search had
        missed. With `starts`, ``start_state`` is the position of each one's state, or −1 if it
        did not lock and −2 if that is undecided.

    Warns
    -----
    ContinuationWarning
        If over 1% of the starts are undecided without a `t_max`, or the run was interrupted.
        Then the shares are those of the ``attrs["samples"]`` starts that were finished.

    See Also
    --------
    simulate : One start, with its whole course.

    Examples
    --------
    >>> import contkur as ck
    >>> net = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
    >>> ds = ck.basins(net, K=2)
    >>> ds.q.values.tolist(), ds.basin.values.round(1).tolist()
    ([-1, 0, 1], [0.1, 0.7, 0.1])
    """
    check_network(net)
    K, motion = positive_number(K, "K"), Motion(net)
    starts, velocities = in_node_order(starts, net.nodes), in_node_order(velocities, net.nodes)
    chosen = _checked_starts(motion, samples, whole_number(seed, "seed"), starts, velocities)
    t_max = None if t_max is None else positive_number(t_max, "t_max")
    tol, confidence = _between(tol, "tol", *TOLERANCES), positive_number(confidence, "confidence")
    if confidence >= 1:
        raise InputError(f"confidence must be below 1, such as 0.95, not {confidence:g}")
    pool_of(executor)
    _check_size(motion)

    searched = stable_states(net, K, max_branches=max_branches, budget=budget)
    patience = Patience.of(motion, K, searched["lambda2"].to_numpy(), t_max)
    tally = Tally(Experiment(motion, K, searched["theta"].to_numpy(), patience, tol), chosen)
    notes = searched.attrs["notes"].splitlines()
    failures = _run(tally, executor, notes)
    if undecided := tally.counts[UNDECIDED]:
        unexpected = t_max is None and undecided > FEW_UNDECIDED * tally.counts.total()
        (failures if unexpected else notes).append(
            f"{undecided:,} of {tally.counts.total():,} starts are undecided: they rest on a state "
            "that is not strictly stable, or were still on their way and need a longer t_max"
        )
    warn(failures)
    order = listing_order(net, tally.attractors.theta)
    states = state_arrays(net, tally.attractors.theta[order], K)
    attrs = {"seed": chosen.seed, "confidence": confidence, "t_max": patience.t_max, "tol": tol}
    return basin_dataset(states, order, tally, searched.attrs | attrs, failures + notes)


def _run(tally: Tally, executor: Any, notes_of_search: list[str]) -> list[str]:
    """Follow the starts, and return the failures."""
    # The search takes a Ctrl-C for its own, but it is meant for the whole call.
    if INTERRUPTED not in notes_of_search:
        with suppress(KeyboardInterrupt):
            return tally.run(executor)
    return [f"interrupted; the {tally.counts.total():,} finished starts are counted"]


def _checked_starts(
    motion: Motion,
    samples: int | None,
    seed: int,
    starts: ArrayLike | None,
    velocities: ArrayLike | None,
) -> Starts:
    count = DEFAULT_SAMPLES if samples is None else whole_number(samples, "samples", 1)
    theta = None if starts is None else _rows(starts, "starts", motion.n)
    if theta is not None:
        if samples is not None and count != len(theta):
            raise InputError(f"samples is {count:,} but starts has {len(theta):,}; give only one")
        count = len(theta)
    velocity = real_array(0 if velocities is None else velocities, "velocities")
    if velocity.ndim < 2:
        velocity = one_or_each(velocity, "velocities", motion.n)
    elif len(_rows(velocity, "velocities", motion.n)) != count:
        raise InputError(f"velocities has {len(velocity):,} rows, but there are {count:,} starts")
    if velocity.any() and not motion.swinging.size:
        raise InputError("velocities need inertia; without it the phases alone fix dθ/dt")
    return Starts(count, seed, theta, velocity)


def _rows(values: ArrayLike, name: str, nodes: int) -> Floats:
    array = real_array(values, name)
    if array.ndim not in (1, 2) or array.shape[-1] != nodes or not array.size:
        raise InputError(
            f"{name} must have a row of {nodes} values, one for each node, for each of at least "
            f"one start; its shape is {array.shape}"
        )
    return np.atleast_2d(array)


def _between(value: float, name: str, low: float, high: float) -> float:
    number = positive_number(value, name)
    if not low <= number <= high:
        raise InputError(f"{name} must be between {low:g} and {high:g}, not {number:g}")
    return number


def _check_size(motion: Motion) -> None:
    if needs_dense_matrix(motion) and motion.size > LYAPUNOV_UP_TO:
        raise InputError(
            "with inertia and also losses, a lag or an undamped node, basins takes at most "
            f"{LYAPUNOV_UP_TO:,} phases and speeds, not {motion.size:,}; use simulate on each start"
        )
