"""Going on with a branch that was cut off."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.continuation import Events
from contkur.api.equation_restart import Functions
from contkur.api.restart import Restart
from contkur.api.restart_kinds import restart_from
from contkur.arrays import Floats
from contkur.engine.contract import Points
from contkur.engine.corrector import correct
from contkur.engine.paths import Path
from contkur.engine.stepper import CLOSED
from contkur.equations.system import Function
from contkur.errors import InputError
from contkur.results.notes import warn
from contkur.results.options import Bounds, Options
from contkur.results.table import CUT, NOTHING, Table, branch_position

# An end on a bound goes on if a point this far ahead is inside the new bounds.
JUST_AHEAD = 1e-9
# A stored point that Newton's method moves by more than this is no solution.
OFF_THE_CURVE = 1e-6


def resume(
    ds: xr.Dataset,
    branch: int | None = None,
    *,
    bounds: Bounds = (None, None),
    at: ArrayLike | None = None,
    overshoot: float | None = None,
    max_steps: int = Options.max_steps,
    f: Function | None = None,
    jac: Function | None = None,
    events: Events | None = None,
    jac_sparsity: Any = None,
) -> xr.Dataset:
    """Go on with a branch that was cut off by a bound, a limit or a failure.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `vary`, `continuation` or `switch`, fresh or loaded.
    branch : int, optional
        The branch's number. It can be left out if there is only one.
    bounds : (float, float), optional
        The new range of the parameter; by default there is no limit.
    at : array_like, optional
        Values of the parameter that become points of the new stretches.
    overshoot : float, optional
        For a network: how much further to trace unstable ends, in radians. By default 4π.
    max_steps : int, optional
        The most steps to add at each end.
    f, jac, events, jac_sparsity : optional
        As for `continuation`; needed only if its result was loaded from a file. For a result
        of `vary`, `f` is the family.

    Returns
    -------
    xarray.Dataset
        That one branch: its old points, and new ones at each end whose ``end_kind`` was "cut".

    Examples
    --------
    >>> import contkur as ck
    >>> part = ck.follow(ck.ring([1, -0.3, -0.7]), bounds=(0.6, None))
    >>> round(ck.resume(part).K_critical.item(), 6)
    0.510194
    """
    source = restart_from(
        ds, bounds, at, overshoot, max_steps, Functions(f, jac, events, jac_sparsity)
    )
    table = source.branch(branch_position(ds, branch))
    if not len(table.points["branch"]):
        raise InputError("the branch has no point to go on from")
    stable = np.flatnonzero(table.points["n_unstable"] == 0)
    origin, paths = int(stable[0]) if stable.size else 0, []
    for end in 1, 0:
        if table.branches["end_kind"][0, end] != CUT:
            continue
        source.focus(table, -end)
        u = source.unknowns(table)
        path = _onward(source, u if end else u[::-1], end)
        if path is None:
            continue
        paths.append(path)
        added = source.tabulate([path])
        new = added.with_points(slice(1, None) if end else slice(None, 0, -1))
        whole = Table.concatenate([table, new] if end else [new, table])
        table.points = whole.points | {"branch": np.zeros_like(whole.points["branch"])}
        origin += 0 if end else len(new.points["branch"])
        table.branches["end_kind"] = ends = table.branches["end_kind"].astype("U8")
        ends[0, end] = added.branches["end_kind"][0, 1]
        if path.stops[1] == CLOSED:
            ends[0] = NOTHING
    if paths:
        reasons = dict.fromkeys(path.stops[1].reason for path in reversed(paths))
        table.branches["stop_reason"] = np.array(["; at the other end: ".join(reasons)])
        source.refresh(table, origin)
    failures = source.failures(paths)
    warn(failures)
    return source.dataset(table, {}, failures)


def _onward(source: Restart, u: Floats, end: int) -> Path | None:
    """Trace on from the last row of `u`, unless that would leave the bounds at once."""
    start = _heading(source, u[-1:], u[-2:-1], 1 if end else -1)
    if not np.isfinite(start.u).all():
        raise InputError("the end of the branch does not solve these equations, or is singular")
    low, high = source.settings.bounds
    ahead = source.problem.parameter.value(start.u + JUST_AHEAD * start.tangent, start.curve_id)[0]
    if not low < ahead < high:
        return None
    home = _heading(source, u[:1], u[1:2], -1 if end else 1)
    home = replace(home, tangent=-home.tangent)
    curves, stop = source.trace(start, home, way=1 if end else -1)
    return Path(curves, 0, (None, stop))


def _heading(source: Restart, u: Floats, behind: Floats, default_way: int) -> Points:
    """Return a point with its tangent, heading away from the point behind it if there is one."""
    problem, curve_id = source.problem, np.zeros(1, dtype=np.int64)
    chord = u - behind if len(behind) else default_way * problem.parameter.gradient(u, curve_id)
    with np.errstate(all="ignore"):
        border = problem.apply_metric(chord) / problem.length(chord)
        found = correct(problem, u, border, curve_id, Options.tol)
    if found.distance[0] > OFF_THE_CURVE:
        found.points.u[:] = np.nan
    return found.points
