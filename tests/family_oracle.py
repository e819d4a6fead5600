"""Families of networks for the tests, and their equations checked point by point."""

import networkx as nx
import numpy as np
from swing_oracle import Swing

import contkur as ck


def small_mesh(seed, nodes=8, chords=2):
    """A ring with chords, and with weights and powers that do not tie."""
    rng, graph = np.random.default_rng(seed), nx.cycle_graph(nodes)
    while graph.number_of_edges() < nodes + chords:
        graph.add_edge(*rng.choice(nodes, 2, replace=False).tolist())
    power = rng.normal(0, 0.5, nodes)
    return ck.from_networkx(graph, power, rng.uniform(0.6, 1.5, nodes + chords))


def with_line(net, edge):
    """The family in which p multiplies the weight of one edge."""
    return lambda p: net.replace(weight=net.weight * np.where(np.arange(net.n_edges) == edge, p, 1))


def events(ds, kind):
    return ds.event_p.values[ds.event_kind.values == kind]


def values_at(ds, name, at):
    """A variable where a branch has the given p and is stable; each must be there once."""
    p, stable = ds.p.values[0], ds.n_unstable.values[0] == 0
    rows = [np.flatnonzero((p == value) & stable).item() for value in at]
    return ds[name].values[0, rows]


def spectra(ds, plain, terms):
    """Check that each point is a state of ``plain.replace(**terms(p))``; yield its eigenvalues."""
    one = ds.isel(branch=0)
    columns = (one[name].values for name in ("p", "coupling", "theta", "locked_frequency"))
    for p, K, theta, frequency in zip(*columns, strict=True):
        swing = Swing(plain, **terms(p))
        assert np.abs(swing.mismatch(theta, frequency, K)).max() < 1e-8 * K
        yield swing.eigenvalues(theta, frequency, K)
