"""Continuation of a user's own equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.arrays import (
    Floats,
    one_or_each,
    positive_number,
    real_array,
    real_number,
    real_vector,
)
from contkur.completeness import PARTIAL
from contkur.engine.contract import Curves, Mark, Stop
from contkur.engine.paths import Path, both_ways, find_start
from contkur.engine.stepper import NOT_FINITE
from contkur.equations.problem import EquationProblem
from contkur.equations.scales import parameter_scale, state_scale
from contkur.equations.system import Function, System
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.progress import progress
from contkur.results.notes import early_stops, joined_notes, warn
from contkur.results.options import Bounds, Options
from contkur.results.schema import make_dataset
from contkur.results.table import (
    BOUNDARY,
    BRANCH_POINT,
    FOLD,
    HOPF,
    Table,
    curve_columns,
    end_columns,
)

Events = Function | Sequence[Function] | Mapping[str, Function]

JACOBIAN_ERROR = 1e-3
WRONG_JACOBIAN = "jac does not match finite differences of f, so events and stability may be wrong"
UNCERTAIN = (
    "the Jacobian is too large and too far from symmetric to find all unstable eigenvalues; "
    "n_unstable counts those nearest the origin"
)


def continuation(
    f: Function,
    x0: ArrayLike,
    p0: float,
    jac: Function | None = None,
    *,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    events: Events | None = None,
    x_scale: ArrayLike | None = None,
    period: float = 2 * np.pi,
    max_step: float = 0.1,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow a curve of solutions of ``f(x, p) = 0`` in both directions.

    Stability refers to ``dx/dt = f(x, p)``. Folds, branch points and Hopf points are located.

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
        mapping, or else "user".
    x_scale : float or array_like, optional
        A large change of each unknown. By default its size in `x0` but at least 1, or less if
        `f` has finer features than that. The scale of p is always found by itself.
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
        ``x(branch, step, component)``, ``p``, ``n_unstable``, ``stop_reason`` and the
        ``event_*`` variables of `diagram`, in which ``event_K`` holds p. At the start, p grows
        with ``step``.

    Raises
    ------
    InputError
        If the start cannot be corrected, or the bounds are empty or do not hold it.

    Warns
    -----
    ContinuationWarning
        If the curve stopped early, in which case what was computed is kept, or if `jac`
        does not match `f`.

    Examples
    --------
    >>> import contkur as ck
    >>> circle = ck.continuation(lambda x, p: x**2 + p**2 - 1, 1.0, 0.0)
    >>> circle.event_K.values.round(9).tolist(), circle.stop_reason.item()
    ([1.0, -1.0], 'the curve is closed')
    """
    options = Options.checked(max_step, max_steps, tol, bounds, at, coupling=False)
    x, p = real_vector(np.atleast_1d(real_array(x0, "x0")), "x0"), real_number(p0, "p0")
    low, high = options.bounds
    if not x.size:
        raise InputError("x0 is empty")
    if not low <= p <= high:
        raise InputError(f"the start p0 = {p:g} is outside the bounds ({low:g}, {high:g})")
    if jac is None:
        check_result_size(4 * x.size**2, "a dense Jacobian", "pass a sparse one as jac=")
    system = checked_system(f, jac, events)
    system.check(x, p)
    period = positive_number(period, "period")
    with np.errstate(all="ignore"):
        size = state_scale(system, x, p, options.bounds) if x_scale is None else _given(x_scale, x)
        scales = size, parameter_scale(system, x, p, size, options.bounds)
        problem = EquationProblem(system, x, p, scales, options.bounds, period)
        suspect = jac is not None and system.jacobian_error(x, p, size) > JACOBIAN_ERROR
    settings = options.for_parameter(problem.p_scale)
    start = find_start(problem, problem.pack(x[None], np.array([p])), settings)
    if start is None:
        raise InputError(
            f"x0 could not be corrected to a solution at p0 = {p:g}: Newton's method does not "
            "converge from it. Start nearer to a solution" + (", and check jac" if jac else "")
        )
    with progress("following", "steps") as advance:
        paths = both_ways(
            problem,
            start,
            settings,
            stop_rule=problem.stop_rule,
            closing=True,
            on_step=lambda: advance(1),
        )
    failures = [WRONG_JACOBIAN] * suspect + equation_failures(problem, paths)
    warn(failures)
    attrs = options.attrs() | {"p_scale": problem.p_scale, "period": period}
    return equation_dataset(system, equation_table(problem, paths, options), size, attrs, failures)


def _given(x_scale: ArrayLike, x: Floats) -> Floats:
    scale = one_or_each(x_scale, "x_scale", len(x))
    positive_number(scale.min(), "x_scale")
    return scale


def checked_system(f: Function, jac: Function | None, events: Events | None) -> System:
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
    return System(f, jac, named)


def equation_table(problem: EquationProblem, paths: Sequence[Path], options: Options) -> Table:
    """Return one branch for each path."""
    curves = Curves.concatenate([Curves.empty(problem.size), *(path.curves for path in paths)])
    branch = np.repeat(np.arange(len(paths)), [len(path.curves) for path in paths])
    columns = curve_columns(curves, branch.astype(np.int64))
    columns["x"], p = problem.unpack(curves.u)
    columns["p"] = options.snapped(p, curves, reciprocal=False)
    names = np.array(["", *(name for name, _ in problem.system.events)])
    own = curves.mark == Mark.TEST_ZERO
    columns["event_kind"] = np.where(own, names[own * (curves.index + 1)], columns["event_kind"])
    stops = [
        (first and _explained(problem, first), _explained(problem, last))
        for *_, (first, last) in paths
    ]
    return Table(columns, end_columns(stops))


def equation_failures(problem: EquationProblem, paths: Sequence[Path]) -> list[str]:
    """Describe what went wrong on the paths."""
    stops = [_explained(problem, stop) for path in paths for stop in path.stops if stop]
    return early_stops(stops) + [UNCERTAIN] * problem.uncertain


def equation_dataset(
    system: System | None,
    table: Table,
    x_scale: Floats,
    attrs: dict[str, Any],
    notes: Sequence[str],
) -> xr.Dataset:
    """Build the dataset. It keeps the functions, for `switch` and `resume`, but files do not."""
    attrs = attrs | {"completeness": PARTIAL, "notes": joined_notes(notes)}
    ds = make_dataset(table.arrays("p") | {"x_scale": x_scale}, "equations", attrs)
    ds.encoding["system"] = system
    return ds


def _explained(problem: EquationProblem, stop: Stop) -> Stop:
    error = problem.system.last_error
    return (
        stop._replace(reason=f"{stop.reason} ({error})") if stop == NOT_FINITE and error else stop
    )
