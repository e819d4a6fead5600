"""Continuation of a user's own equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse

from contkur.arrays import (
    Floats,
    one_or_each,
    positive_number,
    real_array,
    real_number,
    real_vector,
    whole_number,
)
from contkur.equations.agreement import jacobian_is_wrong
from contkur.equations.follower import Follower
from contkur.equations.own_events import terminal_count
from contkur.equations.start import start_on_curve
from contkur.equations.system import Function, System
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.progress import progress
from contkur.results.equation_dataset import equation_dataset, equation_failures, equation_table
from contkur.results.notes import warn
from contkur.results.options import Bounds, Options
from contkur.results.table import BOUNDARY, BRANCH_POINT, FOLD, HOPF

Events = Function | Sequence[Function] | Mapping[str, Function]

# So many eigenvalues are stored by default, where all are computed anyway.
LEADING = 6
WRONG_JACOBIAN = "jac does not match finite differences of f, so events and stability may be wrong"


def continuation(
    f: Function,
    x0: ArrayLike,
    p0: float,
    jac: Function | None = None,
    *,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    events: Events | None = None,
    jac_sparsity: Any = None,
    n_eigenvalues: int | None = None,
    x_scale: ArrayLike | None = None,
    period: float = 2 * np.pi,
    max_step: float = 0.1,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow a curve of solutions of ``f(x, p) = 0`` in both directions.

    Stability refers to ``dx/dt = f(x, p)``. Folds, branch points and Hopf points are located,
    in any units of x and p. Linear quantities that `f` conserves keep their values in `x0`.

    Parameters
    ----------
    f : callable
        ``f(x, p)`` takes a one-dimensional array and a float, and returns one value for each
        unknown.
    x0 : float or array_like
        A rough solution at `p0`.
    p0 : float
    jac : callable, optional
        ``jac(x, p)`` returns ∂f/∂x as an array or a scipy.sparse matrix. By default it is
        found by finite differences, with four calls of `f` for each unknown.
    bounds : (float, float), optional
        The range of p to stay in. Either may be None.
    at : array_like, optional
        Values of p that become points of the curve, each time it passes them.
    events : callable, or a sequence or mapping of them, optional
        Functions ``g(x, p)`` whose zeros are located. Their ``event_kind`` is the key in the
        mapping, or else "user". As in `scipy.integrate.solve_ivp`, the attribute ``terminal``
        (True, or a number of zeros) makes one end the curve, and ``direction`` keeps only the
        zeros at which it rises (1) or falls (−1) with ``step``.
    jac_sparsity : array_like or sparse matrix, optional
        Zero wherever ∂f/∂x is always zero. Without `jac`, unknowns that share no equation are
        then moved together, and a large Jacobian stays sparse.
    n_eigenvalues : int, optional
        How many of the rightmost eigenvalues to store at each point. By default 6, or none
        beyond 200 unknowns.
    x_scale : float or array_like, optional
        A large change of each unknown. By default it is found from `f`, and follows the curve,
        as the scale of p always does.
    period : float, optional
        Unknowns in which `f` has this period are recognized, and a curve may close modulo it.
    max_step : float, optional
        The longest step near the start, in units of the scales.
    max_steps : int, optional
        The most steps in each direction.
    tol : float, optional
        Newton's method ends after a correction this small, in units of the scales.

    Returns
    -------
    xarray.Dataset
        ``x(branch, step, component)``, ``p``, ``n_unstable``, ``eigenvalue_real`` and
        ``eigenvalue_imag`` along the curve; ``stop_reason``; and for each event ``event_kind``,
        ``event_p``, ``event_x`` and, at a Hopf point, the angular ``event_frequency``.
        ``event_K`` also holds p. At the start, p grows with ``step``.

    Raises
    ------
    InputError
        If the start cannot be corrected, the bounds are empty or do not hold it, or the
        solutions form a continuous family and not a curve.

    Warns
    -----
    ContinuationWarning
        If the curve stopped early, in which case what was computed is kept, or if `jac`
        does not match `f`.

    Examples
    --------
    >>> import contkur as ck
    >>> circle = ck.continuation(lambda x, p: x**2 + p**2 - 1, 1.0, 0.0)
    >>> circle.event_p.values.round(9).tolist(), circle.stop_reason.item()
    ([1.0, -1.0], 'the curve is closed')
    """
    options = Options.checked(max_step, max_steps, tol, bounds, at, coupling=False)
    x, p = real_vector(np.atleast_1d(real_array(x0, "x0")), "x0"), real_number(p0, "p0")
    low, high = options.bounds
    if not x.size:
        raise InputError("x0 is empty")
    if not low <= p <= high:
        raise InputError(f"the start p0 = {p:g} is outside the bounds ({low:g}, {high:g})")
    if jac is None and jac_sparsity is None:
        check_result_size(
            16 * x.size**2, "a dense Jacobian", "pass jac_sparsity=, or a sparse jac="
        )
    system, settings = checked_system(f, jac, events, jac_sparsity), options.for_parameter(1.0)
    system.check(x, p)
    period, given = positive_number(period, "period"), _given(x_scale, x)
    wanted = None if n_eigenvalues is None else whole_number(n_eigenvalues, "n_eigenvalues")
    with np.errstate(all="ignore"):
        found = start_on_curve(system, np.append(x, p), settings, given, period)
        if found is None:
            raise InputError(
                f"x0 could not be corrected to a solution at p0 = {p:g}: Newton's method does not "
                "converge from it. Start nearer to a solution" + (", and check jac" if jac else "")
            )
        problem, start = found
        suspect = jac is not None and jacobian_is_wrong(
            problem.system, problem.centre, problem.scales, options.bounds
        )
    if wanted is None:
        wanted = LEADING if problem.stability.watched else 0
    follower = Follower(problem, settings, min(wanted, problem.stability.size))
    with progress("following", "steps") as advance:
        paths = [follower.both_ways(start, lambda: advance(1))]
    failures = [WRONG_JACOBIAN] * suspect + equation_failures(follower, paths)
    warn(failures)
    system, size = problem.system, problem.scales.size
    notes = failures + ([system.laws.note()] if system.laws else [])
    attrs = {"p_scale": float(size[-1]), "period": period, "x_scale_given": int(given is not None)}
    table = equation_table(follower, paths, options)
    return equation_dataset(system, table, size[:-1], options.attrs() | attrs, notes)


def _given(x_scale: ArrayLike | None, x: Floats) -> Floats | None:
    if x_scale is None:
        return None
    scale = one_or_each(x_scale, "x_scale", len(x))
    positive_number(scale.min(), "x_scale")
    return scale


def checked_system(
    f: Function, jac: Function | None, events: Events | None, jac_sparsity: Any = None
) -> System:
    """Name the event functions, and check that everything can be called."""
    if isinstance(events, Mapping):
        named = [(str(name), function) for name, function in events.items()]
    else:
        listed = events if isinstance(events, Sequence) else [] if events is None else [events]
        named = [("user", function) for function in listed]
    for name, function in [("f", f), ("jac", f if jac is None else jac), *named]:
        if not callable(function):
            raise InputError(f"{name} must be a function of (x, p), not {type(function).__name__}")
    if taken := {name for name, _ in named} & {BOUNDARY, FOLD, BRANCH_POINT, HOPF, ""}:
        raise InputError(f"an event function cannot be named {taken.pop()!r}")
    for name, function in named:
        terminal_count(name, function)
        real_number(getattr(function, "direction", 0), f"the attribute direction of {name!r}")
    pattern = None if jac is not None or jac_sparsity is None else _pattern(jac_sparsity)
    return System(f, jac, named, pattern)


def _pattern(jac_sparsity: Any) -> sparse.csc_array:
    try:
        return sparse.csc_array(sparse.csc_array(jac_sparsity) != 0)
    except (TypeError, ValueError) as error:
        raise InputError(f"jac_sparsity must be a square array or sparse matrix: {error}") from None
