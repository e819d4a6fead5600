"""Turning paths in the phases of a network into branches, and naming their events."""

from collections.abc import Callable, Sequence

import numpy as np

from contkur.arrays import Array, Floats, Ints, wrap
from contkur.engine.contract import Curves, Mark
from contkur.engine.paths import Path
from contkur.network.laplacian import BATCH_NUMBERS
from contkur.problems.phases import PhaseProblem
from contkur.results.network_dataset import within_bounds
from contkur.results.options import Options
from contkur.results.table import Table, curve_columns, end_columns

# Events this near each other along a curve are one event.
COINCIDENT = 1e-8
# Angles this near each other are tied.
TIED = 1e-8


def network_table(problem: PhaseProblem, paths: Sequence[Path], options: Options) -> Table:
    """Return one branch for each path, with the winding numbers of its origin."""

    def coupling(curves: Curves) -> dict[str, Array]:
        with np.errstate(divide="ignore"):
            K = 1 / np.abs(problem.mu(curves.u))
        return {"coupling": options.snapped(K, curves, reciprocal=True)}

    return within_bounds(problem.net, *phase_table(problem, paths, coupling), options)


def phase_table(
    problem: PhaseProblem, paths: Sequence[Path], parameters: Callable[[Curves], dict[str, Array]]
) -> tuple[Table, Ints]:
    """Return the branches, with the columns of their `parameters`, and the rows of the origins."""
    net = problem.net
    nothing = Curves.empty(net.n_nodes)
    parts, origins = [_columns(problem, nothing, 0) | parameters(nothing)], []
    for number, path in enumerate(paths):
        kept = _one_event_each(problem, path.curves)
        origins.append(sum(len(part["branch"]) for part in parts) + kept[: path.origin].sum())
        curves = path.curves[kept]
        parts.append(_columns(problem, curves, number) | parameters(curves))
    points = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    starts = np.array([path.curves.u[path.origin] for path in paths]).reshape(-1, net.n_nodes)
    branches = {"winding": _winding(problem, starts)}
    table = Table(points, branches | end_columns([path.stops for path in paths]))
    return table, np.array(origins, dtype=np.int64)


def _winding(problem: PhaseProblem, u: Floats) -> Ints:
    drops = problem.by_case(u, lambda case, angle: wrap(angle) + case.model.shift)
    turns = (problem.net.topology.cycle_matrix @ drops.T).T / (2 * np.pi)
    return np.asarray(np.rint(turns), dtype=np.int64)


def _one_event_each(problem: PhaseProblem, curves: Curves) -> Array:
    """Mark the points to keep: of crossings that coincide the first edge, or a singular point.

    A bridge, for one, folds just where its angle is π/2.
    """
    kept = np.ones(len(curves), dtype=bool)
    events = np.flatnonzero((curves.mark == Mark.TEST_ZERO) | curves.singular)
    apart = problem.length(np.diff(curves.u[events], axis=0)) > COINCIDENT
    for group in np.split(events, np.flatnonzero(apart) + 1):
        crossings = group[curves.mark[group] == Mark.TEST_ZERO]
        kept[crossings] = False
        if len(crossings) == len(group) > 0:
            kept[crossings[np.argmin(curves.index[crossings])]] = True
    return kept


def _columns(problem: PhaseProblem, curves: Curves, number: int) -> dict[str, Array]:
    net = problem.net
    columns = curve_columns(curves, np.full(len(curves), number))
    columns["theta"] = problem.phases(curves.u)
    blocks = np.array_split(curves.u, len(curves) * net.n_edges // BATCH_NUMBERS + 1)
    largest = [np.abs(wrap(problem.angles(u))).max(axis=1) for u in blocks]
    columns["max_angle"] = np.concatenate(largest)
    if net.n_loops == 1:
        edge, sign = net.topology.basis.edge[-1], net.topology.basis.sign[-1]
        flow = problem.by_case(curves.u, lambda case, angles: case.model.transmitted(angles))
        columns["loop_flow"] = sign * flow[:, edge]
    events = np.flatnonzero(columns["event_kind"] != "")
    for rows in np.array_split(events, len(events) * net.n_edges // BATCH_NUMBERS + 1):
        angle = wrap(problem.angles(curves.u[rows]))
        edge = columns["event_edge"][rows] = _event_edges(problem, curves[rows], angle)
        columns["event_angle"][rows] = angle[np.arange(len(rows)), edge]
    if problem.may_oscillate:
        hopf = curves.mark == Mark.HOPF
        columns["event_frequency"] = np.full(len(curves), np.nan)
        columns["event_frequency"][hopf] = np.abs(problem.critical_eigenvalue(curves.u[hopf]).imag)
    return columns


def _event_edges(problem: PhaseProblem, events: Curves, angle: Array) -> Ints:
    """Return the first edge at π/2, or if there is none the first with the largest angle."""
    boundary = problem.by_case(events.u, lambda case, angles: case.model.boundary(angles))
    size = np.where(np.abs(boundary) < TIED, 2 * np.pi, np.abs(angle))
    edge = np.argmax(size >= size.max(axis=1, keepdims=True) - TIED, axis=1)
    return np.where((events.mark == Mark.TEST_ZERO) & problem.every_edge, events.index, edge)
