"""
The life of a phase-locked state
================================

What becomes of a ring's stable states as the coupling K falls?

Each keeps its winding number q, and its loop flow ε drifts until one edge is at ±π/2: the point X,
on the boundary of the domain D. It stays stable a little further, with that angle past π/2, and
dies in the fold Y, where it meets an unstable state. This is the picture with which Delabays,
Coletta and Jacquod sum up their paper, here computed for nine nodes.
"""

import matplotlib.pyplot as plt

import contkur as ck

ds = ck.diagram(ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]))

K_X, K_Y = ds.event_K[ds.event_branch == ds.branch.sel(q=1)].values
print(f"q = 1 meets the boundary at K = {K_X:.6f} and folds at K = {K_Y:.6f}")

fig, ax = plt.subplots(figsize=(8, 5.4), layout="constrained")
ck.plot.plane(ds, ax=ax)
ax.set_title("Each state touches the boundary, then folds")
plt.show()
