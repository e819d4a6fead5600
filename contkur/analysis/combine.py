"""Making a result larger: going on with a branch, and joining results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.analysis.continuation import Events, equation_dataset
from contkur.analysis.options import Bounds, Options
from contkur.analysis.overlap import distinct_ranges
from contkur.analysis.result import add_spectrum, network_dataset, warn, with_phases
from contkur.analysis.revisit import Revisit, revisit
from contkur.analysis.schema import check_result, network_arrays, network_of
from contkur.analysis.states import branch_position
from contkur.analysis.table import CUT, NOTHING, Table
from contkur.arrays import Floats
from contkur.engine.contract import Points
from contkur.engine.corrector import correct
from contkur.engine.paths import Path, parameter_axis
from contkur.engine.stepper import CLOSED, trace
from contkur.errors import InputError
from contkur.problems.system import Function
from contkur.states.census import ALL, COHESIVE, PARTIAL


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
) -> xr.Dataset:
    """Go on with a branch that was cut off by a bound, a limit or a failure.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `continuation` or `switch`, fresh or loaded.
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
    f, jac, events : callable, optional
        As for `continuation`; needed only if its result was loaded from a file.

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
    source = revisit(ds, bounds, at, overshoot, max_steps, (f, jac, events))
    table = source.branch(branch_position(ds, branch))
    if not len(table.points["branch"]):
        raise InputError("the branch has no point to go on from")
    stable = np.flatnonzero(table.points["n_unstable"] == 0)
    origin, paths = int(stable[0]) if stable.size else 0, []
    for end in 1, 0:
        if table.branches["end_kind"][0, end] != CUT:
            continue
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


def _onward(source: Revisit, u: Floats, end: int) -> Path | None:
    """Trace on from the last row of `u`, unless that would leave the bounds at once."""
    start = _heading(source, u[-1:], u[-2:-1], 1 if end else -1)
    if not np.isfinite(start.u).all():
        raise InputError("the end of the branch does not solve these equations, or is singular")
    low, high = source.settings.bounds
    ahead = start.u[0, -1] + 1e-9 * start.tangent[0, -1]
    if not low < ahead < high:
        return None
    home = _heading(source, u[:1], u[1:2], -1 if end else 1)
    home = replace(home, tangent=-home.tangent)
    curves, stops = trace(source.runner(), start, source.settings, home=home)
    return Path(curves, 0, (None, stops[0]))


def _heading(source: Revisit, u: Floats, behind: Floats, default_way: int) -> Points:
    """Return a point with its tangent, heading away from the point behind it if there is one."""
    problem = source.problem
    chord = u - behind if len(behind) else default_way * parameter_axis(u)
    with np.errstate(all="ignore"):
        border = problem.dual(chord) / problem.length(chord)
        found = correct(problem, u, border, np.zeros(1, dtype=np.int64), Options.tol)
    if found.distance[0] > 1e-6:
        found.points.u[:] = np.nan
    return found.points


def join(results: Iterable[xr.Dataset]) -> xr.Dataset:
    """Put the branches of several results into one diagram.

    Parameters
    ----------
    results : iterable of xarray.Dataset
        Results for one network, or for one set of equations.

    Returns
    -------
    xarray.Dataset
        All their branches and events, numbered anew in the order given. ``N`` counts a stable
        state once, however many branches it lies on. The settings are those of the first.

    Examples
    --------
    >>> import contkur as ck
    >>> net = ck.ring([0, 0.1, 0, -0.1, 0])
    >>> ck.join([ck.follow(net, winding=q) for q in (0, 1)]).q.values.tolist()
    [0, 1]
    """
    parts = [] if isinstance(results, xr.Dataset) else list(results)
    if not parts:
        raise InputError("join needs a list of results, as in join([ds, other])")
    check_result(parts[0], "network", "equations")
    for part in parts:
        check_result(part, parts[0].attrs["kind"])
    tables = [Table.of(part) for part in parts]
    notes = [note for part in parts for note in part.attrs["notes"].splitlines()]
    attrs = {k: v for k, v in parts[0].attrs.items() if k not in ("multiplicity", "branch_list")}
    if attrs["kind"] == "equations":
        if len({part.sizes["component"] for part in parts}) > 1:
            raise InputError("the results have different numbers of unknowns")
        systems = (part.encoding.get("system") for part in parts)
        system = next(filter(None, systems), None)
        x_scale = parts[0]["x_scale"].to_numpy()
        return equation_dataset(system, Table.concatenate(tables), x_scale, attrs, notes)
    net = network_of(parts[0])
    for part in parts[1:]:
        pairs = zip(
            network_arrays(net).values(), network_arrays(network_of(part)).values(), strict=True
        )
        if not all(np.array_equal(mine, theirs) for mine, theirs in pairs):
            raise InputError("the results are for different networks")
    if any("theta" in part for part in parts):
        tables = [with_phases(net, table) for table in tables]
    for table in tables:
        if "lambda2" not in table.points and any("lambda2" in part for part in parts):
            add_spectrum(net, table)
    # A part proves its claim only if no branch has been selected away from it.
    claims = [part.attrs["completeness"] for part in parts if _is_whole(part)]
    attrs["completeness"] = next((c for c in (ALL, COHESIVE) if c in claims), PARTIAL)
    table = Table.concatenate(tables)
    return network_dataset(net, table, attrs, notes, distinct_ranges(net, table))


def _is_whole(ds: xr.Dataset) -> bool:
    return bool(np.unique(ds["branch"]).size == ds.attrs["n_branches"])
