"""Taking results of `vary` back to the engine, and joining them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.api.checks import checked_overshoot
from contkur.api.restart import Restart
from contkur.arrays import Floats, wrap
from contkur.engine.contract import StopRule
from contkur.engine.paths import Path
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.problems.family import Family, FamilyFunction
from contkur.problems.varied import FamilyProblem, FamilyRules
from contkur.results.family_dataset import explained, family_dataset, family_table
from contkur.results.options import Options
from contkur.results.stored_network import network_arrays, network_of
from contkur.results.table import Table

# This many stored points must solve the family's equations, to this share of a node's strength,
# and keep their largest angle to this many radians.
POINTS_CHECKED = 8
SOLVED = 1e-6


class FamilyRestart(Restart):
    """A result of `vary`."""

    problem: FamilyProblem

    def __init__(
        self, ds: xr.Dataset, options: Options, overshoot: float | None, f: FamilyFunction | None
    ) -> None:
        super().__init__(ds)
        kept = ds.encoding.get("family")
        function = f or (kept and kept.function)
        if not callable(function):
            raise InputError("a saved result does not hold its family; pass it again as f=")
        self._family = _checked_family(ds, function, *options.bounds)
        self.options, self.settings = options, options.for_parameter(self._family.scale)
        self.problem = FamilyProblem(self._family, _coupling_of(ds), self.settings)
        self._overshoot = checked_overshoot(self._family.net, overshoot, long=True)

    def stop_rule(self) -> StopRule:
        """Return the rules for one curve, with the overshoot counted from its start."""
        return FamilyRules(self.problem, self._overshoot, past_fold=True)

    def unknowns(self, branch: Table) -> Floats:
        """Return the free phases and the scaled parameter."""
        return self.problem.unknowns(branch.points["theta"], branch.points["p"])

    def tabulate(self, paths: Sequence[Path]) -> Table:
        """Return paths as branches, with a spectrum if the result has one."""
        return family_table(self.problem, paths, self.options, spectrum="lambda2" in self.ds)

    def failures(self, paths: Sequence[Path]) -> list[str]:
        """Describe what went wrong, with any exception that the family raised."""
        return super().failures([explained(path, self._family.last_error) for path in paths])

    def dataset(self, table: Table, attrs: dict[str, Any], notes: Sequence[str]) -> xr.Dataset:
        """Build the dataset."""
        kept = {name: self.ds.attrs[name] for name in ("p0", "K")}
        attrs = kept | {"overshoot": self._overshoot} | self.options.attrs() | attrs
        return family_dataset(self._family.net, self._family, table, attrs, notes)


def join_families(
    parts: Sequence[xr.Dataset], attrs: dict[str, Any], notes: Sequence[str]
) -> xr.Dataset:
    """Put results of one family at one K together; one that holds the family checks the rest."""
    if len({_coupling_of(part) for part in parts}) > 1:
        raise InputError("the results of vary are for different K")
    nets = [network_of(part) for part in parts]
    family = next(filter(None, (part.encoding.get("family") for part in parts)), None)
    for part, net in zip(parts, nets, strict=True):
        if family:
            _checked_family(part, family.function)
        elif not _same_network(nets[0], net):
            raise InputError("saved results of vary can be joined only if they share p0's network")
    table = Table.concatenate([Table.of(part) for part in parts])
    return family_dataset(nets[0], family, table, attrs, notes)


def _same_network(net: Network, other: Network) -> bool:
    mine, theirs = network_arrays(net), network_arrays(other)
    return mine.keys() == theirs.keys() and all(np.array_equal(mine[k], theirs[k]) for k in mine)


def _coupling_of(ds: xr.Dataset) -> float:
    return float(ds.attrs["K"])


def _checked_family(ds: xr.Dataset, function: FamilyFunction, *wanted: float) -> Family:
    """Return the family over the stored and the `wanted` p, if the stored points are its states."""
    net, K, p0 = network_of(ds), _coupling_of(ds), ds.attrs["p0"]
    points = Table.of(ds).points
    covered = np.concatenate(
        [points["p"], [p0, ds.attrs["lower_bound"], ds.attrs["upper_bound"]], wanted]
    )
    family = Family(function, p0, net, K, (covered.min(), covered.max()))
    for row in range(0, len(points["p"]), len(points["p"]) // POINTS_CHECKED + 1):
        p, model = points["p"][row], family.network(points["p"][row]).model
        angle = model.differences(points["theta"][row])
        capacity = abs(net.topology.incidence) @ model.strength
        solved = (np.abs(model.residual(angle, 1 / K)) <= SOLVED * capacity).all()
        # The phases of a twisted state solve the equations at any flux, but its angles differ.
        if not (solved and abs(np.abs(wrap(angle)).max() - points["max_angle"][row]) <= SOLVED):
            why = "" if family.is_defined(p) else f" ({family.last_error})"
            raise InputError(f"the result is not of this family: they differ at p = {p:g}{why}")
    return family
