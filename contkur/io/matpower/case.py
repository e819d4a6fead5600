"""From the tables of a MATPOWER case to a lossless network at fixed voltages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.errors import InputError
from contkur.limits import check_network_size
from contkur.network.build import build_network, island_mask
from contkur.network.network import Network

FIELDS = ("baseMVA", "bus", "gen", "branch")
# MATPOWER's names for the columns that are used, counted from 0.
BUS_I, BUS_TYPE, PD, VM = 0, 1, 2, 7
GEN_BUS, PG, GEN_STATUS = 0, 1, 7
F_BUS, T_BUS, BR_X, TAP, SHIFT, BR_STATUS = 0, 1, 3, 8, 9, 10
_USED = {
    "bus": [BUS_I, BUS_TYPE, PD, VM],
    "gen": [GEN_BUS, PG, GEN_STATUS],
    "branch": [F_BUS, T_BUS, BR_X, TAP, SHIFT, BR_STATUS],
}
LOAD, GENERATOR, REFERENCE, ISOLATED = 1, 2, 3, 4


@dataclass(frozen=True)
class Case:
    """The matrices of a case by name and, for a text file, the line of each of their rows."""

    matrices: Mapping[str, Floats]
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def refuse(self, table: str, bad: Bools, fault: str) -> None:
        """Raise an error that names the first of the `bad` rows, if there is one."""
        if not bad.any():
            return
        row = int(np.argmax(bad))
        first, second = self.matrices[table][row, :2]
        what = {
            "bus": f"bus {first:.15g}",
            "gen": f"generator {row + 1} at bus {first:.15g}",
            "branch": f"branch {row + 1} from bus {first:.15g} to bus {second:.15g}",
        }[table]
        where = f"line {self.lines[table][row]}: " if self.lines.get(table) else ""
        raise InputError(f"{where}{what} {fault}")


def case_network(case: Case, island: int | None) -> Network:
    """Return the network of a case, or of one of its islands."""
    missing = [name for name in FIELDS if name not in case.matrices]
    if missing:
        raise InputError(f"this is not a MATPOWER case: it does not set {', '.join(missing)}")
    base = case.matrices["baseMVA"]
    if base.size != 1 or not 0 < base.item() < np.inf:
        raise InputError("baseMVA must be one positive number")
    bus, gen, branch = (_checked_table(case, name) for name in _USED)
    check_network_size(len(bus), len(branch))
    labels = _bus_numbers(case, bus)
    at = _positions(case, "gen", gen[:, GEN_BUS], labels)
    source = _positions(case, "branch", branch[:, F_BUS], labels)
    target = _positions(case, "branch", branch[:, T_BUS], labels)

    kept = bus[:, BUS_TYPE] != ISOLATED
    live = (branch[:, BR_STATUS] != 0) & kept[source] & kept[target]
    if not live.any():
        raise InputError("no branch is in service")
    position = np.cumsum(kept) - 1
    ends = position[source[live]], position[target[live]]
    kept[np.flatnonzero(kept)] = island_mask(labels[kept], *ends, island)
    live &= kept[source]
    position = np.cumsum(kept) - 1

    case.refuse("bus", kept & (bus[:, VM] <= 0), "has a voltage VM that is not positive")
    case.refuse(
        "branch",
        live & (branch[:, BR_X] == 0),
        "has zero reactance; give it a small one, or merge the two buses",
    )
    running = gen[:, GEN_STATUS] > 0
    source, target, branch = source[live], target[live], branch[live]
    # Values that overflow are refused by name when the network is built.
    with np.errstate(all="ignore"):
        generation = np.bincount(at[running], gen[running, PG], minlength=len(bus))
        power = (generation - bus[:, PD]) / base.item()
        power[_slack_bus(case, bus, kept, at[running])] -= power[kept].sum()
        tap = np.where(branch[:, TAP] == 0, 1.0, branch[:, TAP])
        weight = bus[source, VM] * bus[target, VM] / (branch[:, BR_X] * tap)
    shift = np.radians(branch[:, SHIFT])
    nodes = labels[kept].tolist()
    return build_network(
        power[kept], position[source], position[target], weight, shift, nodes=nodes
    )


def _checked_table(case: Case, name: str) -> Floats:
    table, width = case.matrices[name], max(_USED[name]) + 1
    if not table.size:
        return np.zeros((0, width))
    if table.shape[1] < width:
        raise InputError(f"the {name} table has {table.shape[1]} columns where {width} are needed")
    finite = np.asarray(np.isfinite(table[:, _USED[name]]).all(axis=1))
    case.refuse(name, ~finite, "has a NaN or an infinity")
    return table


def _bus_numbers(case: Case, bus: Floats) -> Ints:
    numbers = bus[:, BUS_I]
    whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)
    case.refuse("bus", ~whole, "does not have a whole number")
    repeated = np.ones(len(bus), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    case.refuse("bus", repeated, "is a duplicate")
    known = np.isin(bus[:, BUS_TYPE], (LOAD, GENERATOR, REFERENCE, ISOLATED))
    case.refuse("bus", ~known, "has a type other than 1, 2, 3 or 4")
    return numbers.astype(np.int64)


def _positions(case: Case, table: str, numbers: Floats, labels: Ints) -> Ints:
    case.refuse(table, ~np.isin(numbers, labels), "names an unknown bus")
    order = np.argsort(labels)
    return order[np.searchsorted(labels[order], numbers)]


def _slack_bus(case: Case, bus: Floats, kept: Bools, generating: Ints) -> int:
    """Return the reference bus or, as MATPOWER does without one, the first generator bus."""
    reference = kept & (bus[:, BUS_TYPE] == REFERENCE)
    case.refuse(
        "bus",
        reference & (np.cumsum(reference) > 1),
        "is a second reference bus in its island; leave type 3 on the one that takes the imbalance",
    )
    if not reference.any():
        reference[generating] = (kept & (bus[:, BUS_TYPE] == GENERATOR))[generating]
    if not reference.any():
        raise InputError("there is no reference bus (type 3) to take the imbalance of power")
    return int(np.argmax(reference))
