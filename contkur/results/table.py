"""Branches as flat columns, and the padded arrays of a dataset that they turn into."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array, Ints
from contkur.engine.contract import Curves, Mark, Stop
from contkur.engine.stepper import CLOSED, POLE
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.problems.infinity import BACK_AT_INFINITY, FOR_ALL_K
from contkur.problems.stopping import REGAINED, TOWARD_ZERO
from contkur.results.schema import POINT, VARIABLES

BOUNDARY, FOLD, BRANCH_POINT, HOPF = "boundary", "fold", "branch_point", "hopf"
# What lies beyond an end of a branch: more of it, K = ∞, K = 0, or nothing new.
CUT, INFINITY, ZERO, NOTHING = "cut", "infinity", "zero", "nothing"

KINDS = np.array([""] * len(Mark), dtype="U12")
KINDS[[Mark.TEST_ZERO, Mark.FOLD, Mark.BRANCH_POINT]] = BOUNDARY, FOLD, BRANCH_POINT
KINDS[[Mark.HOPF, Mark.CORNER, Mark.CUSP]] = HOPF, "corner", "cusp"
EVENT_COLUMNS = "event_kind", "event_edge", "event_angle", "event_multiplicity"
# These follow from the point that an event is, so they are not columns.
PLACE_OF_EVENT = "event_branch", "event_step", "event_K", "event_p", "event_x"


@dataclass
class Table:
    """Columns over all points, branch after branch, and columns over the branches.

    The column "branch" of `points` counts from 0. A point is at most one event, so events
    are columns too, with an empty kind elsewhere.
    """

    points: dict[str, Array]
    branches: dict[str, Array]

    def __len__(self) -> int:
        return len(self.branches["stop_reason"])

    @property
    def starts(self) -> Ints:
        """The first row of each branch, and one past the last row."""
        return np.searchsorted(self.points["branch"], np.arange(len(self) + 1))

    def with_points(self, rows: Array | slice) -> "Table":
        """Keep some points of the same branches."""
        return Table({name: column[rows] for name, column in self.points.items()}, self.branches)

    def take(self, chosen: Ints) -> "Table":
        """Keep some branches, in the given order."""
        starts = self.starts
        sizes = np.diff(starts)[chosen]
        # Each chosen branch moves from its old first row to its new one.
        shift = starts[chosen] - (np.cumsum(sizes) - sizes)
        rows = np.arange(sizes.sum()) + np.repeat(shift, sizes)
        points = self.with_points(rows).points | {"branch": np.repeat(np.arange(len(sizes)), sizes)}
        return Table(points, {name: column[chosen] for name, column in self.branches.items()})

    @classmethod
    def concatenate(cls, tables: Sequence["Table"]) -> "Table":
        """List the branches of several tables, with the columns that all have."""
        points, branches = (
            {
                name: np.concatenate([part[name] for part in parts])
                for name in parts[0]
                if all(name in part for part in parts)
            }
            for parts in ([t.points for t in tables], [t.branches for t in tables])
        )
        sizes = np.concatenate([np.diff(table.starts) for table in tables])
        return cls(points | {"branch": np.repeat(np.arange(len(sizes)), sizes)}, branches)

    def arrays(self, parameter: str) -> dict[str, Array]:
        """Return the padded variables of a dataset; events take their K from `parameter`."""
        starts, branch = self.starts, self.points["branch"]
        step = np.arange(len(branch)) - starts[branch]
        steps = int(np.diff(starts).max(initial=0))
        arrays = {"branch": np.arange(len(self))} | self.branches
        for name, column in self.points.items():
            if VARIABLES[name][0][:2] == POINT:
                shape = (len(self), steps, *column.shape[1:])
                check_result_size(np.prod(shape, dtype=float), "the result", "trace fewer branches")
                arrays[name] = np.full(shape, np.nan if column.dtype.kind == "f" else -1)
                arrays[name][branch, step] = column
        events = np.flatnonzero(self.points["event_kind"] != "")
        arrays |= {
            name: self.points[name][events] for name in self.points if name.startswith("event_")
        }
        return (
            arrays
            | {
                "event": np.arange(len(events)),
                "event_branch": branch[events],
                "event_step": step[events],
                "event_K": self.points[parameter][events],
            }
            | ({"event_p": self.points["p"][events]} if "p" in self.points else {})
        )

    @classmethod
    def of(cls, ds: xr.Dataset) -> "Table":
        """Read a dataset back, also one from which branches have been selected."""
        column = partial(_column, ds)
        needed = ("n_unstable", "stop_reason", "end_kind", "event_step", *EVENT_COLUMNS)
        if missing := [name for name in needed if name not in ds.variables]:
            raise InputError(f"the dataset has lost its variable {missing[0]!r}")
        stored = column("n_unstable") >= 0
        present = [name for name in VARIABLES if name in ds.data_vars]
        points = {name: column(name)[stored] for name in present if VARIABLES[name][0][:2] == POINT}
        points["branch"] = np.nonzero(stored)[0]
        per_branch = [n for n in present if VARIABLES[n][0][0] == "branch" and n not in points]
        table = cls(points | no_events(int(stored.sum())), {n: column(n) for n in per_branch})
        table._place_events(ds)
        return table

    def _place_events(self, ds: xr.Dataset) -> None:
        """Write the dataset's events into the columns, but for those of branches that it lacks."""
        column = partial(_column, ds)
        position = {label: index for index, label in enumerate(column("branch").tolist())}
        owner = np.array([position.get(b, -1) for b in column("event_branch").tolist()], dtype=int)
        owner, step, kept = owner[owner >= 0], column("event_step")[owner >= 0], owner >= 0
        rows = self.starts[owner] + step
        parameter = self.points["coupling" if "coupling" in self.points else "p"]
        if (rows >= self.starts[owner + 1]).any() or (
            parameter[rows] != column("event_K")[kept]
        ).any():
            raise InputError("the dataset was cut along step, so its events have lost their places")
        self.points["event_kind"] = self.points["event_kind"].astype(object)
        for name in (name for name in VARIABLES if name.startswith("event_")):
            if name in PLACE_OF_EVENT or name not in ds.data_vars:
                continue
            self.points.setdefault(name, np.full((len(parameter), *column(name).shape[1:]), np.nan))
            self.points[name][rows] = column(name)[kept]
        self.points["event_kind"] = self.points["event_kind"].astype(str)


def _column(ds: xr.Dataset, name: str) -> Array:
    """Return a variable with all its dimensions, even those that a selection has dropped."""
    variable: Any = ds.variables[name]
    return np.asarray(variable.set_dims(VARIABLES[name][0]).values)


def no_events(count: int) -> dict[str, Array]:
    """Return the event columns of points that are not events."""
    return {
        "event_kind": np.full(count, ""),
        "event_edge": np.full(count, -1),
        "event_angle": np.full(count, np.nan),
        "event_multiplicity": np.zeros(count, dtype=np.int64),
    }


def curve_columns(curves: Curves, branch: Ints) -> dict[str, Array]:
    """Return the columns that any problem has."""
    return no_events(len(curves)) | {
        "branch": branch,
        "n_unstable": curves.unstable,
        "event_kind": KINDS[curves.mark],
        "event_multiplicity": curves.multiplicity.copy(),
    }


def end_columns(stops: Sequence[tuple[Stop | None, Stop]]) -> dict[str, Array]:
    """Describe the two ends of each branch."""
    kinds = {BACK_AT_INFINITY: INFINITY, TOWARD_ZERO: ZERO} | dict.fromkeys(
        (None, CLOSED, REGAINED, FOR_ALL_K, POLE), NOTHING
    )
    distinct = {pair: index for index, pair in enumerate(dict.fromkeys(stops))}
    which = np.array([distinct[pair] for pair in stops], dtype=np.int64)
    reasons = [
        last.reason
        if first in (None, BACK_AT_INFINITY, last)
        else f"first end: {first and first.reason}; last end: {last.reason}"
        for first, last in distinct
    ]
    ends = [[kinds.get(stop, CUT) for stop in pair] for pair in distinct]
    return {
        "stop_reason": np.array(reasons, dtype=str)[which],
        "end_kind": np.array(ends, dtype="U8").reshape(-1, 2)[which],
    }


def position_of(ds: xr.Dataset, name: str, label: object) -> int:
    """Return where a branch or an event, given by its number, stands in the dataset."""
    labels = np.atleast_1d(ds[name].to_numpy())
    given = np.asarray(label)
    if given.size == 1 and given.dtype.kind in "iu" and given.item() in labels:
        return int(np.argmax(labels == given.item()))
    there = f"they run from {labels.min()} to {labels.max()}" if labels.size else "it has none"
    raise InputError(f"the dataset has no {name} {given.tolist()!r:.40}; {there}")


def branch_position(ds: xr.Dataset, branch: int | None) -> int:
    """Return where a branch stands in the dataset; None means the only one."""
    if branch is not None:
        return position_of(ds, "branch", branch)
    if ds["branch"].size != 1:
        raise InputError(f"the dataset has {ds['branch'].size} branches; say which with branch=")
    return 0
