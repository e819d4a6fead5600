"""From the graph that a file lists to a Network, noting each assumption on the way."""

from dataclasses import replace

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.errors import InputError
from contkur.io.edge_values import EdgeColumns
from contkur.io.file_graph import FileGraph
from contkur.io.node_names import doubtful_labels
from contkur.io.options import Options
from contkur.io.powers import Powers, with_powers
from contkur.limits import check_network_size
from contkur.network.assumptions import Assumptions
from contkur.network.build import assemble, joined_nodes, label_array
from contkur.network.edges import Edges, one_direction
from contkur.network.network import Network

SYMMETRIZE = (
    "symmetrize='mean' (--symmetrize mean) averages the two directions, and 'sum' adds them"
)


def graph_network(graph: FileGraph, powers: Powers | float | None, options: Options) -> Network:
    """Return the network of a graph, with its own powers unless others are given."""
    options.refuse("a network that is not a ring table", "flux")
    check_network_size(len(graph.nodes), len(graph.source))
    columns = EdgeColumns(graph.edge_columns, options, graph.ends)
    values = graph.edge_columns.numbers(columns.wanted, options.decimal)
    graph, at_nodes = with_powers(graph, powers, options)
    labels = label_array(graph.nodes, len(graph.nodes))
    edges, shorted = columns.edges(graph.source, graph.target, values)
    remarks = [*graph.remarks, *columns.remarks, *doubtful_labels(graph.nodes)]
    if options.symmetrize is None:
        lines, said = _lines(graph, edges, line_table="reactance" in values)
    else:
        lines, said = _symmetrized(graph, edges, options)
    if shorted.any():
        _check_shorted(graph, edges, shorted)
        labels, lines, at_nodes, joined = _joined(labels, lines, at_nodes, edges.take(shorted))
        said += joined
    return assemble(labels, lines, at_nodes, options.island, Assumptions((*remarks, *said)))


def _lines(graph: FileGraph, edges: Edges, *, line_table: bool) -> tuple[Edges, list[str]]:
    """Keep one direction of each line that is listed both ways. What then repeats is parallel."""
    _, pair, forward = edges.pairs()
    if not graph.multigraph:
        _refuse_repeats(graph, 2 * pair + forward if graph.directed else pair)
    proper = edges.source != edges.target
    both_ways = np.isin(pair, pair[~forward])
    directed, remarks = graph.directed, []
    if directed is None and both_ways.any():
        # A symmetric matrix lists every line both ways. In a table of a grid's lines, a few
        # opposite rows are circuits side by side; in another table they could be repeats.
        directed = bool(both_ways[proper].all())
        if not (directed or line_table):
            raise InputError(_opposite_rows(graph, int(np.argmax(both_ways))))
    if directed and (one_way := np.count_nonzero(proper & ~both_ways)):
        remarks.append(f"directed edges that have no reverse are taken as undirected: {one_way:,}")
    if directed and both_ways.any():
        kept = one_direction(graph.nodes, edges, advice=SYMMETRIZE)
        edges, pair, proper = edges.take(kept), pair[kept], proper[kept]
        remarks.append("a line that is listed in both directions counts once")
    if parallel := np.count_nonzero(np.bincount(pair[proper & (edges.weight != 0)]) > 1):
        remarks.append(f"parallel edges are added, between {parallel:,} of the pairs of nodes")
    return edges, remarks


def _refuse_repeats(graph: FileGraph, group: Ints) -> None:
    if (repeated := np.flatnonzero(np.bincount(group)[group] > 1)).size:
        raise InputError(
            f"the {graph.edge_columns.place(int(repeated[0])):.100} is listed twice; delete one, "
            "or to add them, declare a multigraph or pass symmetrize='sum' (--symmetrize sum)"
        )


def _opposite_rows(graph: FileGraph, row: int) -> str:
    source, target, place = graph.source, graph.target, graph.edge_columns.place
    back = int(np.argmax((source == target[row]) & (target == source[row])))
    return (
        f"{place(row)} and {place(back)} join the same nodes in opposite directions; delete one "
        f"if they are one line, or turn one round if they are parallel. If the edges are "
        f"directed, {SYMMETRIZE}"
    )


def _symmetrized(graph: FileGraph, edges: Edges, options: Options) -> tuple[Edges, list[str]]:
    """Make opposite edges parallel, so that they add up to A + Aᵀ, or to half of that."""
    if graph.directed is False and options.symmetrize == "mean":
        raise InputError("the graph is undirected, so symmetrize='mean' would halve its weights")
    share = 0.5 if options.symmetrize == "mean" else 1.0
    edges = replace(edges, weight=share * edges.weight, conductance=share * edges.conductance)
    return edges, [f"each weight is the {options.symmetrize} over the two directions"]


def _check_shorted(graph: FileGraph, edges: Edges, shorted: Bools) -> None:
    if not edges.weight.any():
        raise InputError(
            "every line has zero reactance; name another with reactance= or --reactance"
        )
    if (shifted := np.flatnonzero(shorted & (edges.shift != 0))).size:
        raise InputError(
            f"{graph.edge_columns.place(int(shifted[0]))} has zero reactance and a phase shift; "
            "give it a small reactance"
        )


def _joined(
    labels: Array, edges: Edges, at_nodes: dict[str, Floats], shorted: Edges
) -> tuple[Array, Edges, dict[str, Floats], tuple[str, ...]]:
    """Make one node of those that zero reactance joins. Their equations add up."""
    first, node, remarks = joined_nodes(labels, shorted.source, shorted.target)
    added = {term: np.bincount(node, values).astype(float) for term, values in at_nodes.items()}
    return labels[first], edges.renumbered(node), added, remarks
