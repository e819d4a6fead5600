"""Taking results of `continuation` back to the engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.api.continuation import (
    checked_system,
    equation_dataset,
    equation_failures,
    equation_table,
)
from contkur.api.restart import Restart
from contkur.arrays import Floats
from contkur.engine.contract import StopRule
from contkur.engine.paths import Path
from contkur.equations.problem import EquationProblem
from contkur.errors import InputError
from contkur.results.options import Options
from contkur.results.table import Table


class EquationRestart(Restart):
    """A result of `continuation`."""

    problem: EquationProblem

    def __init__(self, ds: xr.Dataset, options: Options, functions: tuple[Any, Any, Any]) -> None:
        super().__init__(ds)
        system = checked_system(*functions) if functions[0] else ds.encoding.get("system")
        if system is None:
            raise InputError("a saved result does not hold its equations; pass them again as f=")
        x, p = self.table.points["x"][0], float(self.table.points["p"][0])
        system.check(x, p)
        self._scales = {name: ds.attrs[name] for name in ("p_scale", "period")}
        x_scale, (p_scale, period) = ds["x_scale"].to_numpy(), self._scales.values()
        with np.errstate(all="ignore"):
            self.problem = EquationProblem(system, x, p, (x_scale, p_scale), options.bounds, period)
        self.options, self.settings = options, options.for_parameter(p_scale)

    def stop_rule(self) -> StopRule:
        """Return the rule that ends a curve which will never reach a bound."""
        return self.problem.stop_rule

    def unknowns(self, branch: Table) -> Floats:
        """Return the scaled unknowns."""
        return self.problem.pack(branch.points["x"], branch.points["p"])

    def tabulate(self, paths: Sequence[Path]) -> Table:
        """Return paths as branches."""
        return equation_table(self.problem, paths, self.options)

    def failures(self, paths: Sequence[Path]) -> list[str]:
        """Describe what went wrong, with any exception that f raised."""
        return equation_failures(self.problem, paths)

    def dataset(self, table: Table, attrs: dict[str, Any], notes: Sequence[str]) -> xr.Dataset:
        """Build the dataset."""
        attrs = self.options.attrs() | self._scales | attrs
        return equation_dataset(self.problem.system, table, self.problem.x_scale, attrs, notes)
