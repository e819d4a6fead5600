"""
The critical current of a ring, from its folds
==============================================

How does the largest supercurrent through a ring of unequal junctions depend on the flux?

With q vortices trapped, the ring stays superconducting up to the bias 1/K of its fold. One call of
``fold_curve`` follows that fold through every flux at which the state exists. At the peak the
weakest junctions of both arms carry all that they can, and the one that gives way changes: this is
the corner of D. Where they do so in opposite directions, the curve turns back in a cusp.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

# The bias enters at node 0 and leaves at node 2: one arm has two junctions, and the other four.
bias = [1, 0, -1, 0, 0, 0]
junctions = [1.0, 1.3, 1.1, 0.6, 1.2, 0.9]

curve = ck.fold_curve(lambda f: ck.ring(bias, junctions, flux=f), 0, max_step=0.15).isel(branch=0)
current, edge = 1 / curve.coupling.values, curve.critical_edge.values
cusp = curve.event_step[curve.event_kind == "cusp"].item()

fig, ax = plt.subplots(figsize=(8, 4.4), layout="constrained")
colors = {0: "#0072B2", 3: "#D55E00"}
for q in range(-2, 3):
    # One more flux quantum turns the curve of q into that of q + 1.
    flux = curve.p.values + q
    ax.fill(flux, current, color="0.94", zorder=0)
    for step in range(len(flux) - 1):
        ax.plot(flux[step : step + 2], current[step : step + 2], color=colors[edge[step]], lw=2)
    (marks,) = ax.plot(flux[cusp], current[cusp], "k^", ms=5)
    name = f"$q$ = {q}".replace("-", "−")
    ax.annotate(name, (flux[np.argmax(current)], current.max() + 0.05), ha="center")

for junction, color in colors.items():
    ax.plot([], color=color, lw=2, label=f"junction {junction} gives way")
marks.set_label("cusp")
ax.set(xlabel="flux / flux quantum", ylabel="critical current $1/K$")
ax.set(xlim=(-1.5, 1.5), ylim=(0, 1.8), title="One curve of folds for each number of vortices")
fig.legend(loc="outside lower center", ncols=3, frameon=False)
plt.show()
