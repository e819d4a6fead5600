"""
Where the states come from
==========================

Why does a ring of nine nodes have five stable states, and why fewer at weak coupling?

A loop flow ε fixes every angle, sin Δ = ε + F/K, with F the running sum of the powers. The angles
must add up to 2πq. Their sum A₀ rises with ε, so there is one state for each multiple of 2π that
it passes, and the range of ε shrinks as K falls. The curves are this formula; the dots are what
``stable_states`` finds.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

net = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
F = np.cumsum(net.power)

fig, ax = plt.subplots(figsize=(8, 4.8), layout="constrained")
counts = {}
for K, color in (100, "#0072B2"), (2.5, "#D55E00"), (1, "#009E73"):
    states = ck.stable_states(net, K)
    counts[K] = states.sizes["state"]
    flow = np.linspace(-1 - F.min() / K, 1 - F.max() / K, 2000)
    angle_sum = np.arcsin(np.clip(flow[:, None] + F / K, -1, 1)).sum(axis=1)
    ax.plot(flow, angle_sum / (2 * np.pi), color=color, lw=2, label=f"$K$ = {K}, $N$ = {counts[K]}")
    # F is zero on the last edge, so that edge carries the loop flow alone.
    ax.plot(np.sin(states.angle.isel(edge=-1)), states.q, "o", color=color, mec="black")

ax.set_yticks(range(-2, 3))
ax.grid(axis="y", linestyle="--")
ax.set(xlabel="loop flow $ε$", ylabel="angle sum $A_0 / 2π$")
ax.set_title("One state for each whole turn that the angles can add up to")
ax.legend(loc="lower right", framealpha=1)
plt.show()
