"""
Counting the stable states
==========================

How near does a ring come to the bound of 2⌊n/4⌋ + 1 stable states?

N only falls as K falls. At strong coupling it reaches the bound, unless n is divisible by 4: then
the states q = ±n/4 exist only at K = ∞, and N stays two short.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

fig, axes = plt.subplots(2, 2, figsize=(8, 5.4), layout="constrained")
most_states = {}
for n, ax in zip([9, 12, 23, 40], axes.flat, strict=True):
    ds = ck.diagram(ck.ring(np.random.default_rng(n).uniform(-1, 1, n)), spectrum=False)
    most_states[n] = int(ds.N.max())
    ck.plot.staircase(ds, ax=ax)
    ax.set_title(f"$n$ = {n}: at most {most_states[n]} states")
plt.show()
