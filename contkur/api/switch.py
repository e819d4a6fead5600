"""Branch switching."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.continuation import Events
from contkur.api.equation_restart import Functions
from contkur.api.restart import NetworkRestart, Restart
from contkur.api.restart_kinds import restart_from
from contkur.arrays import Floats, whole_number
from contkur.engine.contract import Curves, Mark, Points
from contkur.engine.paths import Path
from contkur.engine.stepper import CLOSED
from contkur.engine.switching import departures, step_away
from contkur.equations.system import Function
from contkur.errors import InputError
from contkur.network.loop import Loop, is_uniform_ring
from contkur.progress import progress
from contkur.results.notes import warn
from contkur.results.options import Bounds, Options
from contkur.results.table import BRANCH_POINT, position_of
from contkur.uniform_ring.sums import RingSums
from contkur.uniform_ring.ties import tied_departures

# Unit tangents that are opposite within this leave along the two ends of one loop.
SAME_LOOP = 0.25


def switch(
    ds: xr.Dataset,
    event: int,
    *,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    overshoot: float | None = None,
    max_branches: int = 64,
    max_steps: int = Options.max_steps,
    f: Function | None = None,
    jac: Function | None = None,
    events: Events | None = None,
    jac_sparsity: Any = None,
) -> xr.Dataset:
    """Follow the other branches that leave a branch point.

    Each starts at the branch point, so a curve that crosses there gives two. Where tied edges
    of a ring reach π/2, there is one for each choice of the edges that pass it.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `vary`, `continuation` or `switch`.
    event : int
        The number of an event whose kind is "branch_point".
    bounds : (float, float), optional
        The range of the parameter to stay in; by default that of `ds`.
    at : array_like, optional
        Values of the parameter that become points of the branches.
    overshoot : float, optional
        For a network: how far to trace unstable stretches, in radians. By default 4π.
    max_branches : int, optional
        The most branches to follow. If a ring has more, one is taken for each number of edges
        that pass π/2.
    max_steps : int, optional
        The most steps along each branch.
    f, jac, events, jac_sparsity : optional
        As for `continuation`; needed only if its result was loaded from a file. For a result
        of `vary`, `f` is the family.

    Returns
    -------
    xarray.Dataset
        The new branches, laid out as `ds`. ``attrs["multiplicity"]`` is the number of
        eigenvalues that cross, and ``attrs["branch_list"]`` is "complete", or "partial" if
        there may be more branches.

    See Also
    --------
    join : Put the result and `ds` into one diagram.

    Examples
    --------
    >>> import contkur as ck
    >>> trivial = ck.continuation(lambda x, p: p * x - x**3, 0.0, -1.0, bounds=(-1, 1))
    >>> arms = ck.switch(trivial, 0)
    >>> sorted(arms.x.values[arms.p == 1].round(9).ravel().tolist())
    [-1.0, 1.0]
    """
    source = restart_from(
        ds, bounds, at, overshoot, max_steps, Functions(f, jac, events, jac_sparsity)
    )
    most = whole_number(max_branches, "max_branches", 1)
    found = ds if "event" not in ds.dims else ds.isel(event=position_of(ds, "event", event))
    if (kind := found["event_kind"].item()) != BRANCH_POINT:
        others = ds["event"].to_numpy()[ds["event_kind"].to_numpy() == BRANCH_POINT].tolist()
        raise InputError(
            f"event {int(found['event'])} is a {kind}, not a branch point; "
            + (f"the branch points are {others!s:.80}" if others else "there is none")
        )
    low, high = source.options.bounds
    value = float(found["event_p" if "event_p" in found else "event_K"])
    if not low <= value <= high:
        raise InputError(f"the branch point at {value:g} is outside the bounds")
    branch = source.branch(position_of(ds, "branch", found["event_branch"]))
    step, multiplicity = int(found["event_step"]), int(found["event_multiplicity"])
    source.focus(branch, step, branching=True)
    u = source.unknowns(branch)
    starts, complete = _starts(source, u, step, multiplicity, most)
    point = u[[step]]
    origin = Points(
        np.zeros(1, dtype=np.int64), point, point, np.zeros(1), branch.points["n_unstable"][[step]]
    )
    paths = _leave(
        source, Curves.of(origin, Mark.BRANCH_POINT, multiplicity=multiplicity), starts[:most]
    )
    failures, notes = source.failures(paths), []
    complete &= len(starts) <= most
    if not complete and not paths:
        failures.append("no other branch could be found at this branch point")
    elif not complete:
        notes.append(
            f"{len(paths)} branches were found at a branch point of multiplicity {multiplicity}; "
            "the list may be partial"
        )
    elif not paths:
        notes.append("no other branch passes through this point")
    warn(failures)
    attrs = {"multiplicity": multiplicity, "branch_list": "complete" if complete else "partial"}
    return source.dataset(source.tabulate(paths), attrs, failures + notes)


def _starts(
    source: Restart, u: Floats, step: int, multiplicity: int, most: int
) -> tuple[Points, bool]:
    """Return a point on each new branch, and whether those are known to be all."""
    problem, point, tol = source.problem, u[[step]], source.options.tol
    if isinstance(source, NetworkRestart) and is_uniform_ring(source.net):
        loop = Loop.of(source.net)
        angle = source.problem.angles(point)[0, loop.edge] * loop.sign
        if tied := tied_departures(RingSums(loop), angle, most):
            guess = point + problem.separation(source.problem.pack(tied.theta, tied.mu) - point)
            starts = step_away(problem, guess, guess - point, tol)
            return starts, tied.complete and len(starts) == len(guess)
    # The slope of the parabola through the point and its two neighbours.
    # Events that coincide share a point.
    apart = np.flatnonzero((u != point).any(axis=1))
    rows = np.concatenate([apart[apart < step][-1:], [step], apart[apart > step][:1]])
    chords = np.diff(u[rows], axis=0)
    tangent = (chords / problem.length(chords)[:, None] ** 2).sum(axis=0, keepdims=True)
    starts = departures(problem, point, tangent / problem.length(tangent), multiplicity, tol)
    return starts, multiplicity == 1 and len(starts) == 2


def _leave(source: Restart, origin: Curves, starts: Points) -> list[Path]:
    """Trace from each start. A loop that returns to the branch point takes two starts with it."""
    paths: list[Path] = []
    problem = source.problem
    returning: list[Floats] = []
    with progress("switching", "branches", len(starts)) as advance:
        for row in range(len(starts)):
            start = replace(starts[[row]], curve_id=origin.curve_id)
            if any(problem.length(start.tangent + other)[0] < SAME_LOOP for other in returning):
                continue
            distance = float(problem.length(start.u - origin.u)[0])
            curves, stop = source.trace(start, start, first_step=distance)
            if stop == CLOSED:
                returning.append(start.tangent)
                # It has passed the branch point again, and come round to its first point.
                passed = np.flatnonzero(curves.singular)
                curves = curves[: passed[-1] + 1] if passed.size else curves
            first = replace(origin, tangent=start.tangent)
            paths.append(Path(Curves.concatenate([first, curves]), 1, (None, stop)))
            advance(1)
    return paths
