"""The part of `fold_curve` that follows a fold of a user's own equations."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.continuation import checked_system
from contkur.api.family_start import checked_start, takes_arguments
from contkur.arrays import one_or_each, positive_number, real_array, real_number, real_vector
from contkur.completeness import PARTIAL
from contkur.equations.agreement import jacobian_is_wrong
from contkur.equations.fold_follower import start_on_fold, trace_folds
from contkur.equations.fold_problem import UNBOUNDED
from contkur.equations.scales import initial_scales
from contkur.equations.two_parameters import TwoParameters, TwoParameterSystem
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.progress import progress
from contkur.results.equation_dataset import UNCERTAIN
from contkur.results.family_dataset import explained_stops
from contkur.results.fold_dataset import equation_fold_table, fold_dataset, stability_notes
from contkur.results.notes import early_stops, joined_notes
from contkur.results.options import Options


def equation_folds(
    f: TwoParameters,
    guess: tuple[ArrayLike | None, float, float | None],
    jac: TwoParameters | None,
    jac_sparsity: Any,
    x_scale: ArrayLike | None,
    options: Options,
) -> tuple[xr.Dataset, list[str]]:
    """Return the result for the `guess` (x0, p0, q0), and what went wrong."""
    x0, p0, q0 = guess
    if x0 is None or q0 is None:
        raise InputError("give x0 and q0 together")
    x = real_vector(np.atleast_1d(real_array(x0, "x0")), "x0")
    point = np.append(x, [real_number(q0, "q0"), checked_start(p0, options)])
    system = _checked_system(f, jac, jac_sparsity, point, options)
    given = None if x_scale is None else one_or_each(x_scale, "x_scale", len(x))
    if given is not None:
        positive_number(given.min(), "x_scale")
    settings = options.for_parameter(1.0)
    with np.errstate(all="ignore"), progress("following", "steps") as advance:
        problem, start = start_on_fold(system, point, settings, given)
        legs, stops = trace_folds(problem, start, settings, lambda: advance(1))
        stops = explained_stops(stops, system.last_error)
        table = equation_fold_table(legs, stops, options)
    failures = early_stops(stops) + [UNCERTAIN] * any(leg.problem.uncertain for leg in legs)
    laws = system.template.laws
    notes = failures + stability_notes(table) + ([laws.note()] if laws else [])
    attrs = {"p0": point[-1].item(), "completeness": PARTIAL, "notes": joined_notes(notes)}
    return fold_dataset(table, {}, attrs | options.attrs()), failures


def _checked_system(
    f: TwoParameters, jac: TwoParameters | None, jac_sparsity: Any, point: Any, options: Options
) -> TwoParameterSystem:
    x, (q, p) = point[:-2], point[-2:].tolist()
    if not x.size:
        raise InputError("x0 is empty")
    for name, function in ("f", f), ("jac", f if jac is None else jac):
        if not callable(function):
            raise InputError(
                f"{name} must be a function of (x, p, q), not {type(function).__name__}"
            )
        if not takes_arguments(function, 3):
            raise InputError(f"with x0 and q0, {name} must take the three arguments (x, p, q)")
    if jac is None and jac_sparsity is None:
        check_result_size(8 * x.size**2, "a dense Jacobian", "pass jac_sparsity=, or a sparse jac=")
    in_q = checked_system(
        lambda x, q: f(x, p, q), jac and (lambda x, q: jac(x, p, q)), None, jac_sparsity
    )
    in_q.check(x, q)
    # The folds are where jac is singular, so a wrong one would give a wrong curve.
    with np.errstate(all="ignore"):
        if jac and jacobian_is_wrong(
            in_q, point[:-1], initial_scales(in_q, point[:-1], UNBOUNDED), UNBOUNDED
        ):
            raise InputError("jac does not match finite differences of f")
    return TwoParameterSystem(f, jac, options.bounds, in_q)
