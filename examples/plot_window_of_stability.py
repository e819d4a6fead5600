"""
A state that lives in a window
==============================

Can stronger coupling destroy a stable state?

Not on a ring with equal lines, but with unequal lines it can. Here the state q = 1 is born in one
fold and dies in another, so following the states down from K = ∞ would never find it.
"""

import matplotlib.pyplot as plt

import contkur as ck

net = ck.ring(
    power=[0.2, 0, -0.5, -0.9, -1, 0.2, -0.6, 1, 1.6],
    weight=[0.5, 0.4, 0.3, 1, 0.8, 1, 0.2, 0.4, 0.6],
)
ds = ck.diagram(net, max_step=0.05)
window = ds.K_critical.sel(q=1).item(), ds.K_upper.sel(q=1).item()
print("q = 1 is stable from K = {:.5f} to {:.5f}".format(*window))

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 5), width_ratios=[3, 2], layout="constrained")
ck.plot.plane(ds, ax=left, zoom=False, legend=False)
left.set(xlim=(16, 33), ylim=(0.255, 0.33), title="A stable stretch between two folds")
left.set_xticks([18, 22, 26, 30])
ck.plot.staircase(ds, ax=right)
right.set_title("$N$ rises, and falls again")
fig.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
plt.show()
