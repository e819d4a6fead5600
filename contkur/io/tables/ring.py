"""A table as a ring: row k holds node k, and the edge from it to the next."""

from dataclasses import replace

import numpy as np

from contkur.errors import InputError
from contkur.io.edge_values import EdgeColumns
from contkur.io.node_names import doubtful_labels, typed_labels
from contkur.io.options import Options
from contkur.io.powers import rate_columns
from contkur.io.tables.layout import Table
from contkur.io.tables.nodes import node_names, power_column
from contkur.limits import check_network_size
from contkur.network.assumptions import Assumptions
from contkur.network.build import island_mask, ring
from contkur.network.network import Network


def ring_network(table: Table, options: Options) -> Network:
    """Return the ring that has one node for each row, in order."""
    options.refuse("a ring table", "symmetrize")
    n = len(table.lines)
    check_network_size(n)
    rates = rate_columns(table, options)
    wanted = {"power": power_column(table, options.column)} | rates
    columns = EdgeColumns(table, options, list(wanted.values()), in_ring=True)
    wanted |= columns.wanted
    values = table.numbers(wanted, options.decimal)
    if "shift" in values and options.flux is not None:
        raise InputError("the table has a shift column, so flux= or --flux cannot be given too")
    edges, shorted = columns.edges(np.arange(n), (np.arange(n) + 1) % n, values)
    if shorted.any():
        raise InputError(
            f"the reactance in {table.place(int(np.argmax(shorted)))} is zero; "
            "make one row of the two nodes that it joins"
        )
    names = node_names(table, list(wanted.values()))
    nodes = None if names is None else typed_labels(names)
    flux = 0.0 if options.flux is None else options.flux
    net = ring(values["power"], edges.weight, flux, nodes=nodes)
    if options.island is not None:
        island_mask(net.nodes, net.source, net.target, options.island)
    remarks = *columns.remarks, *doubtful_labels(nodes or ())
    return replace(net, assumptions=Assumptions(remarks)).replace(
        shift=values.get("shift"),
        conductance=edges.conductance if edges.conductance.any() else None,
        inertia=values.get("inertia"),
        damping=values.get("damping"),
    )
