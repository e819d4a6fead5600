"""
A frustrated Josephson array
============================

Where do the vortices of a square array sit in a magnetic field, and how much current can it carry
before they move?

With a flux f through each cell, `follow` starts from the state of least energy. Its vortices
(shaded) form a checkerboard at f = 1/2 and diagonal stripes at f = 1/3. A current 1/K enters each
node on the left and leaves on the right, and the fold of the branch is where the vortices come
loose. Without a field the array carries the full critical current of a junction in each row.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import contkur as ck

side = 7
lattice = nx.grid_2d_graph(side, side)
graph = nx.create_empty_copy(lattice.to_directed())
graph.add_edges_from(lattice.edges)
bias = {(x, y): float(x == 0) - float(x == side - 1) for x, y in graph}


def array(flux):
    """In the Landau gauge, each upright junction has the flux to its left as its shift."""
    shift = {(a, b): 2 * np.pi * flux * a[0] * (a[0] == b[0]) for a, b in graph.edges}
    return ck.from_networkx(graph, bias, shift=shift)


fluxes = np.array([0, 1, 2, 4, 6, 8, 10, 11, 12]) / 24
branches = {flux: ck.follow(array(flux)) for flux in fluxes}
current = np.array([1 / branch.K_critical.item() for branch in branches.values()])

fig, axes = plt.subplot_mosaic(
    "432;ccc", height_ratios=[1.2, 1], figsize=(9, 6), layout="constrained"
)
for period in 4, 3, 2:
    ax = axes[str(period)]
    ck.plot.state(
        branches[1 / period], step=0, positions={node: node for node in graph}, ax=ax, legend=False
    )
    ax.set_title(f"$f$ = 1/{period}")
axes["c"].plot(fluxes, current, "o-", color="#0072B2")
axes["c"].set(xlabel="flux $f$ through a cell", ylabel="largest current $1/K$", ylim=(0, 1.05))
axes["c"].set_xticks([0, 1 / 6, 1 / 4, 1 / 3, 1 / 2], ["0", "1/6", "1/4", "1/3", "1/2"])
plt.show()
