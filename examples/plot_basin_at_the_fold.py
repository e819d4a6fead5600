"""
A basin near its fold
=====================

Does a basin shrink to nothing before its state dies?

It shrinks, but not to nothing. At the fold the state meets a saddle on the rim of its basin, so
ever smaller kicks can throw it out, and λ₂ goes to zero. But starts from the other side still
arrive, and the share jumps to zero only when the state is gone.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import contkur as ck

net = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
fold = ck.critical_couplings(net).sel(q=1).item()
above = np.geomspace(1e-4, 10, 9)
kicks = np.random.default_rng(0).normal(0, 0.3, (500, net.n_nodes))

random, kicked = [], []
for K in fold * (1 + above):
    state = ck.basins(net, K, samples=3000).sel(q=1)
    random.append(state)
    kicked.append(ck.basins(net, K, starts=state.theta.values + kicks).sel(q=1))
random, kicked = (xr.concat(states, "above", data_vars="all") for states in (random, kicked))
print(f"share {random.basin[-1]:.3f} far from the fold, and {random.basin[0]:.3f} beside it")

fig, axes = plt.subplots(1, 3, figsize=(11, 4), sharex=True, layout="constrained")
for ax, ds, title in zip(
    axes, (random, kicked), ("random starts", "kicks of 0.3 rad"), strict=False
):
    ax.fill_between(above, ds.basin_low, ds.basin_high, color="#0072B2", alpha=0.2, lw=0)
    ax.plot(above, ds.basin, "o-", color="#0072B2")
    ax.set(title=title, ylabel="share that ends in $q$ = 1", ylim=0)
axes[2].plot(above, -random.lambda2 / random.K, "o-", color="#D55E00")
axes[2].set(title="small kicks", ylabel="rate of recovery $-λ_2 / K$", ylim=0)
for ax in axes:
    ax.set(xscale="log", xlabel="distance from the fold $K / K_c - 1$")
    ax.spines[["top", "right"]].set_visible(False)
fig.suptitle("A state keeps part of its basin up to the fold")
plt.show()
