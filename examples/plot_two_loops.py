"""
Two loops
=========

Do the states of two loops simply multiply?

They do if the loops only share a node: two pentagons have 3 × 3 stable states. If they share an
edge, only five are found, and in none of them do both loops wind. The search of a mesh is not a
proof, so that count is a lower bound.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import contkur as ck

graphs = {"node": nx.cycle_graph(5), "edge": nx.cycle_graph(5)}
nx.add_cycle(graphs["node"], [0, 5, 6, 7, 8])
nx.add_cycle(graphs["edge"], [0, 1, 5, 6, 7])

fig, axes = plt.subplots(2, 2, figsize=(8, 5.6), layout="constrained")
most_states = {}
for (shared, graph), (top, bottom) in zip(graphs.items(), axes.T, strict=True):
    power = np.random.default_rng(1).uniform(-0.1, 0.1, len(graph))
    net = ck.from_networkx(graph, power=power)
    ds = ck.diagram(net, spectrum=False, overshoot=0.1)
    most_states[shared] = int(ds.N.max())
    # The last branch is the most twisted, and its first step is at the largest K.
    ck.plot.state(ds.isel(branch=-1), step=0, ax=top, legend=False)
    top.set_anchor("N")
    top.set_title(f"Sharing one {shared}")
    ck.plot.staircase(ds, ax=bottom)
    bottom.set(xlim=(0.03, 5), ylim=(-0.3, 10.5), yticks=[0, 1, 3, 5, 7, 9])
axes[1, 1].sharex(axes[1, 0])
plt.show()
