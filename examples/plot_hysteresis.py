"""
Hysteresis
==========

Do the folds tell what the oscillators really do?

Start a ring in its most twisted state and integrate the dynamics while K is slowly lowered. The
phases slip, and the winding number drops, at each predicted fold. When K is raised again the ring
stays untwisted: the lost states exist, but nothing leads back to them.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

net = ck.ring(np.random.default_rng(3).uniform(-1, 1, 15))
diagram = ck.diagram(net).sel(q=[0, 1, 2, 3])
folds = diagram.K_critical.values[:0:-1]
high, low = 2 * folds.max(), 1.03 * diagram.K_critical.min().item()
turning_time = 4000


def K(t):
    """Fall from high to low by equal factors in equal times, and rise again."""
    return low * (high / low) ** abs(1 - t / turning_time)


twisted = ck.stable_states(net, high).theta.sel(q=3)
run = ck.simulate(net, K, twisted, np.linspace(0, 2 * turning_time, 1201), atol=1e-6)
slips = run.coupling.values[1:][np.diff(run.q) != 0]
print("slips at K =", slips.round(3), "and folds at K =", folds.round(3))

fig, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
ck.plot.ramp(run, diagram, "q", ax=left)
ck.plot.ramp(run, diagram, "loop_flow", ax=right)
right.set_xlim(left.get_xlim())
fig.suptitle("The phases slip at the folds")
plt.show()
