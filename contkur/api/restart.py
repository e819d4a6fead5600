"""Taking a result back to the engine, to switch branches or to go on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.api.checks import checked_overshoot
from contkur.arrays import Floats
from contkur.completeness import PARTIAL
from contkur.engine.contract import Curves, Points, Problem, Settings, Stop, StopRule
from contkur.engine.paths import Path
from contkur.engine.stepper import trace
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import StoppingRules
from contkur.results.network_dataset import network_dataset
from contkur.results.network_table import network_table
from contkur.results.notes import early_stops
from contkur.results.options import Options
from contkur.results.overlap import distinct_ranges
from contkur.results.point_values import add_spectrum, with_phases
from contkur.results.stored_network import network_of
from contkur.results.stretches import critical_columns
from contkur.results.table import Table


class Restart(ABC):
    """A result, with the problem that it came from."""

    problem: Problem
    settings: Settings
    options: Options

    def __init__(self, ds: xr.Dataset) -> None:
        self.ds, self.table = ds, Table.of(ds)

    def focus(self, branch: Table, row: int, *, branching: bool = False) -> None:  # noqa: B027
        """Prepare `problem` to go on from one point of a branch, or to branch off there."""

    def stop_rule(self) -> StopRule | None:
        """Return the rule that ends one new curve."""
        return None

    def trace(
        self, start: Points, home: Points, *, way: int = 1, first_step: float | None = None
    ) -> tuple[Curves, Stop]:
        """Follow one curve. `way` is −1 if its points will be listed backward."""
        rule = self.stop_rule()
        curves, stops = trace(
            self.problem, start, self.settings, stop_rule=rule, first_step=first_step, home=home
        )
        return curves, stops[0]

    @abstractmethod
    def unknowns(self, branch: Table) -> Floats:
        """Return the engine's unknowns at every point of a branch."""

    def branch(self, position: int) -> Table:
        """Return one branch, in the form that new branches have."""
        return self.table.take(np.array([position]))

    @abstractmethod
    def tabulate(self, paths: Sequence[Path]) -> Table:
        """Return paths as branches with the result's variables."""

    def failures(self, paths: Sequence[Path]) -> list[str]:
        """Describe what went wrong on the paths."""
        return early_stops(stop for path in paths for stop in path.stops)

    def refresh(self, branch: Table, origin: int) -> None:  # noqa: B027
        """Recompute what describes a branch as a whole, after it has grown."""

    @abstractmethod
    def dataset(self, table: Table, attrs: dict[str, Any], notes: Sequence[str]) -> xr.Dataset:
        """Build a result of the same kind."""


class NetworkRestart(Restart):
    """A result of `diagram`, `follow` or `switch`."""

    problem: PhaseProblem

    def __init__(self, ds: xr.Dataset, options: Options, overshoot: float | None) -> None:
        super().__init__(ds)
        self.net, self.options = network_of(ds), options
        self.problem = PhaseProblem(self.net)
        self.settings = options.for_load(self.problem.scale)
        self._overshoot = checked_overshoot(self.net, overshoot, long=True)

    def stop_rule(self) -> StopRule:
        """Return the rules for one curve, with the overshoot counted from its start."""
        return StoppingRules(self.problem, self.settings, self._overshoot, past_fold=True)

    def branch(self, position: int) -> Table:
        """Return one branch, with its phases."""
        return with_phases(self.net, super().branch(position))

    def unknowns(self, branch: Table) -> Floats:
        """Return the free phases and the load."""
        return self.problem.pack(branch.points["theta"], 1 / branch.points["coupling"])

    def tabulate(self, paths: Sequence[Path]) -> Table:
        """Return paths as branches, with a spectrum if the result has one."""
        table = network_table(self.problem, paths, self.options)
        if "lambda2" in self.ds:
            add_spectrum(self.net, table)
        return table

    def refresh(self, branch: Table, origin: int) -> None:
        """Find the ends of the stable stretch again."""
        branch.branches |= critical_columns(
            branch, np.array([origin]), independent_of_K=self.problem.independent_of_K
        )

    def dataset(self, table: Table, attrs: dict[str, Any], notes: Sequence[str]) -> xr.Dataset:
        """Build the dataset; a state that lies on several branches counts once."""
        attrs = (
            {"completeness": PARTIAL, "overshoot": self._overshoot} | self.options.attrs() | attrs
        )
        return network_dataset(self.net, table, attrs, notes, distinct_ranges(self.net, table))
