"""Turning paths in a family's parameter into a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array
from contkur.completeness import PARTIAL
from contkur.engine.contract import Curves, Stop
from contkur.engine.paths import Path
from contkur.engine.stepper import NO_CONVERGENCE, NOT_FINITE
from contkur.network.network import Network
from contkur.problems.family import Family
from contkur.problems.varied import FamilyProblem
from contkur.results.network_table import phase_table
from contkur.results.options import Options
from contkur.results.point_values import spectrum_columns
from contkur.results.schema import make_dataset
from contkur.results.stored_network import network_arrays, network_attrs
from contkur.results.table import Table


def explained(path: Path, error: str) -> Path:
    """Return a path with its `explained_stops`."""
    return path._replace(stops=explained_stops(path.stops, error))


def explained_stops(stops: tuple[Stop | None, Stop], error: str) -> tuple[Stop | None, Stop]:
    """Add to the stops of a curve the error that the user's function raised there."""

    def explain(stop: Stop) -> Stop:
        failed = stop in (NOT_FINITE, NO_CONVERGENCE) and error
        return stop._replace(reason=f"{stop.reason} ({error})") if failed else stop

    first, last = stops
    return first and explain(first), explain(last)


def family_table(
    problem: FamilyProblem, paths: Sequence[Path], options: Options, *, spectrum: bool
) -> Table:
    """Return one branch for each path."""
    family, K = problem.family, problem.parameter.K

    def parameters(curves: Curves) -> dict[str, Array]:
        p = options.snapped(curves.u[:, -1] * problem.scale, curves, reciprocal=False)
        return {"p": p, "coupling": np.full(len(p), K)}

    table, _ = phase_table(problem, [explained(p, family.last_error) for p in paths], parameters)
    points = table.points
    # A later stretch may have Hopf points though this one has none.
    points.setdefault("event_frequency", np.full(len(points["p"]), np.nan))
    names = ("locked_frequency", *("lambda2", "order_parameter") * spectrum)
    points |= {name: np.zeros(len(points["p"])) for name in names}
    for row, (p, theta) in enumerate(zip(points["p"], points["theta"], strict=True)):
        net = family.network(p)
        points["locked_frequency"][row] = net.model.locked_frequency(
            net.model.differences(theta), K
        )
        for name, value in spectrum_columns(net, theta[None], K).items() if spectrum else ():
            points[name][row] = value[0]
    return table


def family_dataset(
    net: Network, family: Family | None, table: Table, attrs: dict[str, Any], notes: Sequence[str]
) -> xr.Dataset:
    """Build the dataset. It holds the network at p0, and the family, which files do not."""
    arrays = table.arrays("coupling") | network_arrays(net)
    if net.n_loops == 1:
        arrays["q"] = table.branches["winding"][:, 0]
    attrs = attrs | {"completeness": PARTIAL, "n_branches": len(table)}
    ds = make_dataset(arrays, "family", attrs | network_attrs(net, notes))
    ds.encoding["family"] = family
    return ds
