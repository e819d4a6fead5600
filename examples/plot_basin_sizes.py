"""
The size of a basin
===================

Which of its many stable states does a ring reach from random phases?

The share of the starts that ends with winding number q falls like a Gaussian in q. So the most
twisted states are stable, and yet no start finds them. λ₂, which says how fast a state recovers
from a small kick, changes by a fifth while the basin shrinks more than a hundredfold.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

net = ck.ring(np.random.default_rng(1).uniform(-1, 1, 40))
ds = ck.basins(net, K=20, samples=5000)
variance = (ds.basin * ds.q**2).sum().item()
reached = ds.isel(state=ds.basin_count > 0)
print(f"{reached.q.size} of {ds.q.size} states are reached; q varies by ±{variance**0.5:.2f}")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.6), sharey=True, layout="constrained")
errors = reached.basin - reached.basin_low, reached.basin_high - reached.basin
missed = ds.isel(state=ds.basin_count == 0)
for ax, x in (left, "q"), (right, "lambda2"):
    ax.errorbar(reached[x], reached.basin, errors, fmt="o", color="#0072B2", label="95% interval")
    ax.plot(missed[x], missed.basin_high, "v", color="#D55E00", label="not reached: upper limit")
    ax.spines[["top", "right"]].set_visible(False)
q = np.linspace(-5, 5, 200)
gaussian = np.exp(-(q**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
left.plot(q, gaussian, color="0.6", zorder=1, label="Gaussian of the same variance")
left.set(yscale="log", ylim=(1e-4, 1), xlabel="winding number $q$", ylabel="share of the starts")
left.set_xticks(ds.q[ds.q % 2 == 0])
right.set_xlabel("$λ_2$")
fig.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
fig.suptitle("Basins on a ring of 40 shrink far faster than the states lose their stability")
plt.show()
