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
from scipy.integrate import solve_ivp

import contkur as ck

net = ck.ring(np.random.default_rng(3).uniform(-1, 1, 15))
folds = ck.critical_couplings(net).sel(q=[0, 1, 2, 3])
couplings = np.geomspace(2 * folds.max().item(), 1.03 * folds.min().item(), 150)


def sweep(theta, couplings):
    """Let the phases settle at each K in turn; return them and their winding numbers."""
    winding = []
    for K in couplings:
        run = solve_ivp(
            lambda _, theta, K=K: net.velocity(theta, K), (0, 300 / K), theta, method="LSODA"
        )
        theta = run.y[:, -1]
        winding.append(net.winding(theta).item())
    return theta, np.array(winding)


theta, down = sweep(ck.stable_states(net, couplings[0]).theta.sel(q=3).values, couplings)
theta, up = sweep(theta, couplings[::-1])
slips = couplings[1:][np.diff(down) != 0]
print("slips at K =", slips.round(3), "and folds at K =", folds.values[:0:-1].round(3))

fig, ax = plt.subplots(figsize=(8, 4.8), layout="constrained")
ax.hlines(folds.q, folds, couplings[0], color="0.88", lw=12, label="stable, by continuation")
ax.plot(couplings, down, color="#0072B2", lw=2, label="dynamics, $K$ lowered")
ax.plot(couplings[::-1], up, "--", color="#D55E00", lw=2, label="dynamics, $K$ raised")
ax.plot(folds, folds.q, "ko", label="fold")
ax.set(xscale="log", xlabel="coupling $K$", ylabel="winding number $q$", yticks=folds.q)
ax.set_xticks([1, 2, 5, 10, 20, 50], ["1", "2", "5", "10", "20", "50"])
ax.set(xlim=(0.85 * couplings[-1], couplings[0]), title="The phases slip at the folds")
ax.legend(loc="upper left", frameon=False)
plt.show()
