"""Taking results of `continuation` back to the engine, and joining them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from contkur.api.continuation import Events, checked_system
from contkur.api.restart import Restart
from contkur.arrays import Floats
from contkur.engine.contract import Curves, Mark, Points, Stop
from contkur.engine.paths import Path
from contkur.equations.agreement import first_unsolved, is_singular, same_equations
from contkur.equations.follower import Follower
from contkur.equations.legs import scaled_settings
from contkur.equations.own_events import is_start
from contkur.equations.problem import EquationProblem
from contkur.equations.scales import initial_scales
from contkur.equations.singular_families import conservation_laws
from contkur.equations.start import periods
from contkur.equations.system import Function, System
from contkur.errors import InputError
from contkur.results.equation_dataset import (
    EIGENVALUE_COLUMNS,
    equation_dataset,
    equation_failures,
    equation_table,
)
from contkur.results.options import Options
from contkur.results.table import Table

# Steps shorten toward an event. This many of them to each side show how far the curve ranges.
STEPS_AROUND = 15
# The stability of this many points at an end is compared with that of the equations.
COUNTS_CHECKED = 3


class Functions(NamedTuple):
    """What a user passes again, since a file cannot hold it."""

    f: Callable[..., Any] | None
    jac: Function | None
    events: Events | None
    jac_sparsity: Any


class EquationRestart(Restart):
    """A result of `continuation`. Its scales are found anew wherever it is to go on."""

    problem: EquationProblem

    def __init__(self, ds: xr.Dataset, options: Options, functions: Functions) -> None:
        super().__init__(ds)
        kept = ds.encoding.get("system")
        system = kept if functions.f is None else checked_system(functions.f, *functions[1:])
        if system is None:
            raise InputError(
                "a result that was saved, or joined from different equations, does not hold its "
                "equations; pass them again as f="
            )
        _complete(self.table)
        self._system, self.options = _solved_by(ds, system), options
        self._followers: list[Follower] = []

    def focus(self, branch: Table, row: int, *, branching: bool = False) -> None:
        """Find the scales at a point, and check that these equations make it what it is."""
        points, system, bounds = _points(branch), self._system, self.options.bounds
        row %= len(points)
        point, around = points[row], points[max(row - STEPS_AROUND, 0) : row + STEPS_AROUND + 1]
        if system.laws:
            system = replace(system, laws=system.laws.through(point[:-1]))
        given = self.ds["x_scale"].to_numpy() if self.ds.attrs.get("x_scale_given") else None
        with np.errstate(all="ignore"):
            extent = np.abs(around - point).max(axis=0) if branching else 0.0
            scales = initial_scales(system, point, bounds, given, extent)
            repeats = periods(system, point, self.ds.attrs["period"], bounds)
            self.problem = EquationProblem(system, point, scales, repeats)
            if branching and not is_singular(self.problem, bounds):
                raise _foreign(point, "they have no branch point")
            if not branching and self._stability_differs(branch, row):
                raise _foreign(point, "its stability is not theirs")
        in_user_units = self.options.for_parameter(1.0)
        self.settings = scaled_settings(in_user_units, self.problem)
        self._follower = Follower(self.problem, in_user_units, self.ds.sizes.get("mode", 0))
        self._followers.append(self._follower)

    def _stability_differs(self, branch: Table, row: int) -> bool:
        regular = np.flatnonzero(branch.points["event_kind"] == "")
        rows = regular[np.argsort(np.abs(regular - row))[:COUNTS_CHECKED]]
        counts = [self.problem.stability.unstable(u) for u in self.unknowns(branch)[rows]]
        return len(rows) == COUNTS_CHECKED and not any(branch.points["n_unstable"][rows] == counts)

    def unknowns(self, branch: Table) -> Floats:
        """Return the scaled unknowns."""
        return np.asarray(_points(branch) / self.problem.unit)

    def trace(
        self, start: Points, home: Points, *, way: int = 1, first_step: float | None = None
    ) -> tuple[Curves, Stop]:
        """Follow one curve; a zero of an event function at its start is known already."""
        curves, stop = self._follower.trace(start, home, way=way, first_step=first_step)
        known = [
            mark == Mark.TEST_ZERO and is_start(self.problem, curves, row)
            for row, mark in enumerate(curves.mark)
        ]
        return curves[~np.array(known)], stop

    def tabulate(self, paths: Sequence[Path]) -> Table:
        """Return paths from the latest focus as branches."""
        return equation_table(self._follower, paths, self.options)

    def failures(self, paths: Sequence[Path]) -> list[str]:
        """Describe what went wrong."""
        return [note for used in self._followers for note in equation_failures(used, paths)]

    def dataset(self, table: Table, attrs: dict[str, Any], notes: Sequence[str]) -> xr.Dataset:
        """Build the dataset."""
        names = "p_scale", "period", "x_scale_given"
        kept = {name: self.ds.attrs[name] for name in names if name in self.ds.attrs}
        if (laws := self._system.laws) and len(table.points["x"]):
            notes = [*notes, laws.through(table.points["x"][0]).note()]
        attrs = self.options.attrs() | kept | attrs
        return equation_dataset(self._system, table, self.ds["x_scale"].to_numpy(), attrs, notes)


def join_equations(
    parts: Sequence[xr.Dataset], attrs: dict[str, Any], notes: Sequence[str]
) -> xr.Dataset:
    """Put results together. All must solve the equations of the first that holds any."""
    if len({part.sizes["component"] for part in parts}) > 1:
        raise InputError("the results have different numbers of unknowns")
    tables = [_complete(Table.of(part)) for part in parts]
    modes = min(part.sizes.get("mode", 0) for part in parts)
    for table in tables if modes else ():
        table.points |= {name: table.points[name][:, :modes] for name in EIGENVALUE_COLUMNS}
    systems = [part.encoding.get("system") for part in parts]
    kept = first = next(filter(None, systems), None)
    for part, table, system in zip(parts, tables, systems, strict=True):
        if first:
            _solved_by(part, first)
        # Equations that share these curves may differ in those that branch off.
        if first and system and len(table.points["p"]):
            with np.errstate(all="ignore"):
                same = same_equations(first, system, _points(table)[0], _sizes(part))
            kept = kept if same else None
    x_scale = parts[0]["x_scale"].to_numpy()
    return equation_dataset(kept, Table.concatenate(tables), x_scale, attrs, notes)


def _solved_by(ds: xr.Dataset, system: System) -> System:
    """Return the system with its conservation laws, if the branches of a result solve it."""
    table = Table.of(ds)
    points, regular = _points(table), table.points["event_kind"] == ""
    if not len(points):
        return system
    bounds = ds.attrs["lower_bound"], ds.attrs["upper_bound"]
    with np.errstate(all="ignore"):
        if not system.n:
            middle = points[len(points) // 2]
            system.check(middle[:-1], float(middle[-1]))
            scales = initial_scales(system, middle, bounds)
            system = replace(system, laws=conservation_laws(system, middle, scales, bounds))
        for branch in np.unique(table.points["branch"]):
            rows = table.points["branch"] == branch
            found = first_unsolved(system, points[rows], regular[rows], _sizes(ds), ds.attrs["tol"])
            if found is not None:
                raise _foreign(found, "it does not solve them")
    return system


def _foreign(point: Floats, why: str) -> InputError:
    return InputError(
        f"the result is of other equations than this f: at p = {point[-1]:g} {why}. "
        "Was f, or a value that it uses, changed in between?"
    )


def _complete(table: Table) -> Table:
    """Add what a file of release 1.0 lacks."""
    table.points.setdefault("event_frequency", np.full(len(table.points["p"]), np.nan))
    return table


def _points(table: Table) -> Floats:
    return np.column_stack([table.points["x"], table.points["p"]])


def _sizes(ds: xr.Dataset) -> Floats:
    return np.append(ds["x_scale"].to_numpy(), ds.attrs["p_scale"])
