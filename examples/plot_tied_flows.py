"""
Tied flows
==========

What if two edges carry the same largest flow, as they do on both sides of a node with P = 0?

Both reach π/2 at once, and the state loses stability right there, in a branch point. ``switch``
finds the two branches on which only one of the edges goes past π/2. The smallest difference between
the flows breaks the branch point up, and the state ends in a fold again.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import contkur as ck


def draw(ds, ax):
    """Draw the difference of the two angles, which tells the branches apart."""
    net = ck.network_of(ds)
    difference = xr.full_like(ds.coupling, np.nan)
    for branch in ds.branch.values:
        angle = net.angles(ck.phases(ds, branch))
        difference[branch, : len(angle)] = angle[:, 0] - angle[:, 1]
    ck.plot.branches(ds, difference.rename("Δ₀ − Δ₁"), ax=ax, legend=False)
    ax.set(xlim=window["bounds"], ylim=(-0.7, 0.7))


window = {"bounds": (1.75, 2.15), "max_step": 0.05}
tie = ck.follow(ck.ring([1, 0, -0.4, -0.5, 0.3, -0.6, 0.2]), winding=1, **window)
switched = ck.switch(tie, 0)
K_branch_point = tie.K_critical.item()
print(f"{switched.sizes['branch']} branches leave the branch point at K = {K_branch_point:.6f}")

net = ck.ring([1, -0.001, -0.399, -0.5, 0.3, -0.6, 0.2])
near_tie = ck.follow(net, winding=1, **window)
# The rest of the pitchfork is now a curve of its own, close to the tie's unstable end.
guess = ck.phases(tie).isel(step=-1)
rest = ck.follow(net, theta=guess, K=1.76, **window)

fig, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 5), layout="constrained")
draw(ck.join([tie, switched]), left)
draw(ck.join([near_tie, rest]), right)
left.set_title("A tie: a branch point")
right.set(title="Flows 0.001 apart: a fold", ylabel="")
for ax in left, right:
    ax.legend(frameon=False, fontsize="small", loc="upper left")
plt.show()
