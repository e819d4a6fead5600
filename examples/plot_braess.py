"""
Braess' paradox
===============

Which line should be strengthened, and which had better not be?

``sensitivity`` gives the slope of the critical coupling in every weight from one linear solve. A
stronger line draws flow toward itself. If that flow must then pass the bottleneck, the margin 1/K
falls. ``fold_curve`` shows how far the slopes hold: the help of the best line levels off once
another has become the bottleneck.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import contkur as ck

graph = nx.grid_2d_graph(4, 3)
rng = np.random.default_rng(3)
power = np.zeros(12)
power[[0, 2, 7, 9, 11]] = 2, 1, -1, -0.5, -1.5
net = ck.from_networkx(graph, power, weight=rng.uniform(0.5, 1.5, graph.size()).round(1))

slopes = ck.sensitivity(ck.follow(net))
margin = 1 / slopes.K_critical.item()
# The change of the margin, in % for 1% more weight. The values add up to 1.
effect = -margin * net.weight * slopes.dK_dweight.values[0]


def with_line(edge):
    """Return the family in which one weight is multiplied."""
    chosen = np.arange(net.n_edges) == edge
    return lambda share: net.replace(weight=net.weight * np.where(chosen, share, 1))


fig, (left, right) = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
ck.plot.sensitivity(slopes, positions={node: node for node in graph}, ax=left)
curves, shares = {}, np.linspace(0, 3, 61)
for name, edge, color in (
    ("helps", effect.argmax(), "#0072B2"),
    ("hurts", effect.argmin(), "#D55E00"),
):
    curves[name] = curve = ck.fold_curve(with_line(edge), 1, bounds=(0, 3), at=shares)
    right.plot(
        curve.p[0], 1 / curve.coupling[0], color=color, lw=2, label=f"the line that {name} most"
    )
    right.axline((1, margin), slope=margin * effect[edge], color=color, lw=0.8, linestyle=":")
right.plot(1, margin, "o", color="black", label="as built, with the slopes")
right.set(xlabel="weight of the line / as built", ylabel="margin $1/K$", xlim=(0, 3))
right.legend(frameon=False)
fig.suptitle(f"Strengthening {np.sum(effect < 0)} of these {net.n_edges} lines lowers the margin")
plt.show()
