"""Turning the curves of a user's equations into a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Floats
from contkur.completeness import PARTIAL
from contkur.engine.contract import Curves, Mark
from contkur.engine.paths import Path
from contkur.equations.follower import Follower
from contkur.equations.system import System
from contkur.results.notes import early_stops, joined_notes
from contkur.results.options import Options
from contkur.results.schema import make_dataset
from contkur.results.table import Table, curve_columns, end_columns

UNCERTAIN = (
    "the Jacobian is too large and too far from symmetric to find all unstable eigenvalues; "
    "n_unstable counts those nearest the origin"
)
EIGENVALUE_COLUMNS = "eigenvalue_real", "eigenvalue_imag"


def equation_table(follower: Follower, paths: Sequence[Path], options: Options) -> Table:
    """Return one branch for each path."""
    problem = follower.problem
    curves = Curves.concatenate([Curves.empty(len(problem.unit)), *(path.curves for path in paths)])
    branch = np.repeat(np.arange(len(paths)), [len(path.curves) for path in paths])
    columns, points = curve_columns(curves, branch.astype(np.int64)), curves.u * problem.unit
    columns["x"] = points[:, :-1]
    columns["p"] = options.snapped(points[:, -1], curves, reciprocal=False)
    names = np.array(["", *(name for name, _ in problem.system.events)])
    own = curves.mark == Mark.TEST_ZERO
    columns["event_kind"] = np.where(own, names[own * (curves.index + 1)], columns["event_kind"])
    columns["event_frequency"] = follower.frequencies(curves)
    if follower.n_eigenvalues:
        values = follower.eigenvalues(curves)
        columns |= dict(zip(EIGENVALUE_COLUMNS, (values.real, values.imag), strict=True))
    return Table(columns, end_columns([path.stops for path in paths]))


def equation_failures(follower: Follower, paths: Sequence[Path]) -> list[str]:
    """Describe what went wrong on the paths."""
    stops = (stop for path in paths for stop in path.stops)
    return early_stops(stops) + [UNCERTAIN] * follower.uncertain


def equation_dataset(
    system: System | None,
    table: Table,
    x_scale: Floats,
    attrs: dict[str, Any],
    notes: Sequence[str],
) -> xr.Dataset:
    """Build the dataset. It keeps the functions, for `switch` and `resume`, but files do not."""
    arrays = table.arrays("p") | {"x_scale": x_scale}
    arrays["event_x"] = table.points["x"][table.points["event_kind"] != ""]
    attrs = attrs | {"completeness": PARTIAL, "notes": joined_notes(notes)}
    ds = make_dataset(arrays, "equations", attrs)
    ds.encoding["system"] = system
    return ds
