"""From the tables of a MATPOWER case to a network at fixed voltages."""

from dataclasses import replace

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.errors import InputError
from contkur.io.matpower import tables as column
from contkur.io.matpower.slack import Buses, balance
from contkur.io.matpower.tables import Case
from contkur.limits import check_network_size
from contkur.network.assumptions import Assumptions
from contkur.network.build import RESISTANCE_LEFT_OUT, assemble, island_mask, joined_nodes
from contkur.network.edges import Edges, series_admittance
from contkur.network.network import Network


def case_network(
    case: Case, island: int | None, slack: str | int = "reference", *, losses: bool = False
) -> Network:
    """Return the network of a case, or of one of its islands."""
    # Values that overflow are refused by name when the network is built.
    with np.errstate(all="ignore"):
        grid = _Island(case, island, losses=losses)
        shorted = grid.branch[:, column.BR_X] == 0
        first_bus, node, notes = joined_nodes(grid.number, *grid.ends[:, shorted])
        if losses and grid.branch[shorted, column.BR_R].any():
            notes += (RESISTANCE_LEFT_OUT,)
        balanced = balance(grid.buses(node), slack, losses=losses)
        at_nodes = {"power": np.bincount(node, balanced.power) / grid.base_mva}
        edges, shunt = grid.admittances(~shorted)
        edges = edges.renumbered(node)
        # A branch within one node has the fixed angle −α, and all that it does is lose power.
        within = edges.source == edges.target
        lost = within * 2 * edges.conductance * (1 - np.cos(edges.shift))
        if balanced.slack_bus is not None:
            at_nodes["shunt"] = np.zeros(len(first_bus))
            np.add.at(at_nodes["shunt"], node, shunt)
            np.add.at(at_nodes["shunt"], edges.source, lost)
            at_nodes["damping"] = np.ones(len(first_bus))
            at_nodes["damping"][node[balanced.slack_bus]] = np.inf
    assumptions = Assumptions(notes, balanced.facts)
    return assemble(grid.number[first_bus], edges.take(~within), at_nodes, None, assumptions)


class _Island:
    """The rows of a case that are in service in one island. `ends` and `at` are rows of `bus`."""

    def __init__(self, case: Case, island: int | None, *, losses: bool) -> None:
        self.base_mva, self.losses = case.base_mva(), losses
        bus, gen, branch = (case.table(name, losses=losses) for name in ("bus", "gen", "branch"))
        check_network_size(len(bus), len(branch))
        number = case.bus_numbers(bus)
        at = case.bus_rows("gen", gen[:, column.GEN_BUS], number)
        ends = np.array(
            [
                case.bus_rows("branch", branch[:, end], number)
                for end in (column.F_BUS, column.T_BUS)
            ]
        )
        kept = bus[:, column.BUS_TYPE] != column.ISOLATED
        live = (branch[:, column.BR_STATUS] != 0) & kept[ends].all(axis=0)
        if not live.any():
            raise InputError("no branch is in service")
        source, target = _rows_among(kept)[ends[:, live]]
        kept[np.flatnonzero(kept)] = island_mask(number[kept], source, target, island)
        live &= kept[ends[0]]
        running = (gen[:, column.GEN_STATUS] > 0) & kept[at]

        case.refuse("bus", kept & (bus[:, column.VM] <= 0), "has a voltage VM that is not positive")
        case.refuse(
            "branch",
            live & (branch[:, column.BR_X] == 0) & (branch[:, column.SHIFT] != 0),
            "has zero reactance and a phase shift; give it a small reactance",
        )
        self.number, self.bus = number[kept], bus[kept]
        self.gen, self.at = gen[running], _rows_among(kept)[at[running]]
        self.branch, self.ends = branch[live], _rows_among(kept)[ends[:, live]]
        self.branch_shunt = case.matrices.get("branch_g", np.zeros(len(branch)))[live]

    def buses(self, node: Ints) -> Buses:
        count = len(self.bus)
        generation = np.bincount(self.at, self.gen[:, column.PG], minlength=count).astype(float)
        has_generator = np.bincount(self.at, minlength=count) > 0
        kind, load = self.bus[:, column.BUS_TYPE], self.bus[:, column.PD]
        return Buses(self.number, kind, generation, load, has_generator, node)

    def admittances(self, rows: Bools) -> tuple[Edges, Floats]:
        """Return some branches as edges, and the shunt s of each bus.

        Let G − iB = 1/(r + ix), and let U be the voltage at each end of that impedance: V/tap
        at the source and V at the target. With Δ = θ_source − θ_target − α, the source sends

            G U_s² − U_s U_t (G cos Δ − B sin Δ) = w sin Δ + g (1 − cos Δ) + G U_s (U_s − U_t),

        where w = U_s U_t B and g = U_s U_t G; and likewise the target, with −Δ.
        """
        branch, ends, voltage = self.branch[rows], self.ends[:, rows], self.bus[:, column.VM]
        tap = np.where(branch[:, column.TAP] == 0, 1.0, branch[:, column.TAP])
        shift, reactance = np.radians(branch[:, column.SHIFT]), branch[:, column.BR_X]
        weight = voltage[ends[0]] * voltage[ends[1]] / (reactance * tap)
        edges = Edges(ends[0], ends[1], weight, shift, np.zeros(len(branch)))
        if not self.losses:
            return edges, np.zeros(len(voltage))
        B, G = series_admittance(branch[:, column.BR_R], reactance)
        U = np.array([voltage[ends[0]] / tap, voltage[ends[1]]])
        at_ends = G * U * (U - U[::-1]) + self.branch_shunt[rows] / 2 * U**2
        shunt = self.bus[:, column.GS] / self.base_mva * voltage**2
        shunt += np.bincount(ends.ravel(), at_ends.ravel(), minlength=len(voltage))
        return replace(edges, weight=U[0] * U[1] * B, conductance=U[0] * U[1] * G), shunt


def _rows_among(kept: Bools) -> Ints:
    """Return the position that each row has once only the `kept` ones remain."""
    return np.cumsum(kept) - 1
