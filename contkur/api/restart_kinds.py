"""Choosing how a result of each kind is taken back to the engine."""

import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.equation_restart import EquationRestart, Functions
from contkur.api.family_restart import FamilyRestart
from contkur.api.restart import NetworkRestart, Restart
from contkur.errors import InputError
from contkur.results.options import Bounds, Options
from contkur.results.schema import check_result


def restart_from(
    ds: xr.Dataset,
    bounds: Bounds | None,
    at: ArrayLike | None,
    overshoot: float | None,
    max_steps: int,
    functions: Functions,
) -> Restart:
    """Check a result and the options for going on; the step and tolerance are the result's."""
    check_result(ds, "network", "equations", "family")
    kind, (f, *others) = ds.attrs["kind"], functions
    if bounds is None:
        bounds = ds.attrs["lower_bound"], ds.attrs["upper_bound"]
    step, tol = ds.attrs["max_step"], ds.attrs["tol"]
    options = Options.checked(step, max_steps, tol, bounds, at, coupling=kind == "network")
    if any(other is not None for other in others) and (kind != "equations" or not f):
        raise InputError("f, with jac and events if any, is only for a result of continuation")
    if kind == "network":
        if f:
            raise InputError("f is only for a result of continuation or vary")
        return NetworkRestart(ds, options, overshoot)
    if kind == "family":
        return FamilyRestart(ds, options, overshoot, f)
    if overshoot is not None:
        raise InputError("overshoot is only for a network; limit your own equations with bounds")
    return EquationRestart(ds, options, functions)
