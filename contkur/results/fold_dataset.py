"""Turning a curve of folds into a result, and naming its events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array, Bools, Ints, wrap
from contkur.engine.contract import Curves, Mark, Stop
from contkur.engine.folds import COUNTED, FoldProblem
from contkur.engine.paths import Path
from contkur.equations.fold_follower import Leg
from contkur.problems.family import Family
from contkur.problems.fold_curve import NetworkFolds
from contkur.results.options import Options
from contkur.results.schema import make_dataset
from contkur.results.table import BRANCH_POINT, Table, curve_columns, end_columns

CUSP, TURNING_POINT = "cusp", "turning_point"
BOGDANOV_TAKENS, DOUBLE_ZERO, ZERO_HOPF = "bogdanov_takens", "double_zero", "zero_hopf"
INSTEAD = {
    DOUBLE_ZERO: "another fold or a branch point. Start at a p0 there to follow that",
    BOGDANOV_TAKENS: "a Hopf point",
    ZERO_HOPF: "a Hopf point",
}

# At a cusp p turns, or else pauses, which rounding can make two turns this near along the curve.
AT_THE_CUSP = 1e-3
# The table calls the second parameter K, since q is a ring's winding number there.
USER_NAMES = {"coupling": "q", "event_K": "event_q"}


def _columns(problem: FoldProblem, curves: Curves) -> tuple[dict[str, Array], Curves]:
    """Return the events and the stability, and the points that their rows stand for."""
    curves = curves[~_turns_at_cusps(problem, curves)]
    crossing = curves.singular & (curves.mark != Mark.FOLD)
    curves = replace(
        curves,
        unstable=curves.unstable // COUNTED,
        multiplicity=crossing * (curves.multiplicity // COUNTED),
    )
    columns = curve_columns(curves, np.zeros(len(curves), dtype=np.int64))
    kinds = np.select(
        [curves.mark == Mark.TEST_ZERO, curves.mark == Mark.FOLD], [CUSP, TURNING_POINT], ""
    ).astype(object)
    frequency = np.full(len(curves), np.nan)
    for row in np.flatnonzero(crossing).tolist():
        kinds[row] = _crossing_kind(problem, curves[[row]])
        if kinds[row] == ZERO_HOPF:
            frequency[row] = problem.frequency(curves.u[row])
    return columns | {"event_kind": kinds.astype(str), "event_frequency": frequency}, curves


def _turns_at_cusps(problem: FoldProblem, curves: Curves) -> Bools:
    """Mark the turning points that are cusps, which have a point of their own."""
    marked, turns = np.zeros(len(curves), dtype=bool), np.flatnonzero(curves.mark == Mark.FOLD)
    for cusp in curves.u[curves.mark == Mark.TEST_ZERO]:
        marked[turns] |= problem.length(curves.u[turns] - cusp) < AT_THE_CUSP
    return marked


def _crossing_kind(problem: FoldProblem, event: Curves) -> str:
    if not event.multiplicity[0]:
        return BRANCH_POINT
    if event.multiplicity[0] > 1:
        return ZERO_HOPF if problem.oscillates(event.u[0]) else DOUBLE_ZERO
    with np.errstate(all="ignore"):
        two_vectors = problem.has_second_null_vector(event.u[0], event.tangent[0])
    return DOUBLE_ZERO if two_vectors else BOGDANOV_TAKENS


def network_fold_table(problem: NetworkFolds, path: Path, options: Options) -> Table:
    """Return the curve of a family of networks."""
    columns, curves = _columns(problem, path.curves)
    p = options.snapped(curves.u[:, -1] * problem.family.scale, curves, reciprocal=False)
    K, theta = problem.coupling(curves.u), problem.phases(curves.u)
    edge = np.array([problem.critical_edge(u) for u in curves.u])
    largest, critical, frequency = np.zeros((3, len(p)))
    for row, u in enumerate(curves.u):
        model, unwrapped = problem.state(u)
        angle = wrap(unwrapped)
        largest[row], critical[row] = np.abs(angle).max(), angle[edge[row]]
        frequency[row] = model.locked_frequency(angle, K[row])
    columns |= {"p": p, "coupling": K, "theta": theta, "critical_edge": edge}
    columns |= {"max_angle": largest, "locked_frequency": frequency}
    columns |= {"event_edge": edge, "event_angle": critical}
    return Table(columns, end_columns([path.stops]))


def equation_fold_table(
    legs: Sequence[Leg], stops: tuple[Stop | None, Stop], options: Options
) -> Table:
    """Return the curve of a user's equations."""
    parts = []
    for problem, leg in legs:
        columns, curves = _columns(problem, leg)
        point = problem.point(curves.u)
        p = options.snapped(point[:, -1], curves, reciprocal=False)
        x = point[:, :-2]
        parts.append(columns | {"x": x, "event_x": x, "coupling": point[:, -2], "p": p})
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Table(columns, end_columns([stops]))


def stability_notes(table: Table) -> list[str]:
    """Say where the fold stops being the end of a stable stretch, and what takes its place."""
    points, notes = table.points, []
    stable = np.pad(points["n_unstable"] == 0, 1, mode="edge")
    changes = (points["event_multiplicity"] > 0) & (stable[:-2] != stable[2:])
    for kind, instead in INSTEAD.items():
        if (where := points["p"][changes & (points["event_kind"] == kind)]).size:
            listed = ", ".join(f"{p:.6g}" for p in where)
            notes.append(
                f"the fold stops being the end of a stable stretch at p = {listed} ({kind}); "
                f"beyond, the state is lost in {instead}"
            )
    return notes


def winding_notes(family: Family, table: Table, winding: Ints) -> list[str]:
    """Say where the fold ends a stable state that has other winding numbers than the start's."""
    points, cycles = table.points, family.net.topology.cycle_matrix
    other = []
    for row in np.flatnonzero(points["n_unstable"] == 0):
        net = family.network(p := float(points["p"][row]))
        turns = cycles @ (net.angles(points["theta"][row]) + net.shift) / (2 * np.pi)
        # A cycle through a line that is out of service has no winding number.
        closed = net.in_service.all() or abs(cycles) @ ~net.in_service == 0
        if (closed & (np.rint(turns) != winding)).any():
            other.append(p)
    if not other:
        return []
    return [
        f"between p = {min(other):.6g} and {max(other):.6g} there are folds of a state with other "
        "winding numbers than the branch at p0, and follow may give another K_critical there"
    ]


def fold_dataset(table: Table, others: dict[str, Array], attrs: dict[str, Any]) -> xr.Dataset:
    """Build the dataset, with some `others` beside the table's variables."""
    ds = make_dataset(table.arrays("coupling") | others, "fold_curve", attrs | {"n_branches": 1})
    ds["event_K"].attrs["long_name"] = "coupling K at the event"
    ds["n_unstable"].attrs["long_name"] = "number of unstable directions besides the fold's own"
    if "x" not in ds:
        return ds
    ds["coupling"].attrs["long_name"] = "second parameter"
    ds["event_K"].attrs["long_name"] = "value of q at the event"
    return ds.rename_vars(USER_NAMES)


def with_coupling(ds: xr.Dataset) -> xr.Dataset:
    """Return a result of `fold_curve` under the names that `Table` reads."""
    if "event_q" not in ds:
        return ds
    return ds.rename_vars({theirs: ours for ours, theirs in USER_NAMES.items()})
