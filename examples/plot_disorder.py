"""
Disorder
========

How many stable states does a typical ring have, and what changes when it is huge?

The flows along a random ring are a random walk, so their spread, and with it every critical
coupling, grows as √n. Against K/√n, the share of the n/2 possible states that is stable looks the
same for 2,000 rings of 50 nodes as for one ring of 100,000.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import contkur as ck

rng = np.random.default_rng(0)
n, n_large = 50, 100_000
scaled = xr.DataArray(np.geomspace(0.1, 1000, 200), dims="K")

rings = [ck.ring(rng.uniform(-1, 1, n)) for _ in range(2000)]
ds = ck.sweep(rings)
K = scaled * np.sqrt(n)
N = ((ds.K_critical < K) & (ds.K_upper > K)).sum("branch")
low, high = N.quantile([0.05, 0.95], "network") / (n / 2)

large_ring = ck.ring(rng.uniform(-1, 1, n_large))
large = ck.critical_couplings(large_ring)
N_large = np.searchsorted(np.sort(large), scaled * np.sqrt(n_large))
print(f"the large ring has {large.size:,} branches, and locks at K = {large.min().item():.2f}")

fig, ax = plt.subplots(figsize=(8, 4.8), layout="constrained")
ax.fill_between(scaled, low, high, color="#0072B2", alpha=0.2, lw=0, label="90% of those rings")
ax.plot(
    scaled, N.mean("network") / (n / 2), color="#0072B2", lw=2, label="mean of 2,000 rings of 50"
)
ax.plot(scaled, N_large / (n_large / 2), "--", color="#D55E00", lw=2, label="one ring of 100,000")
ax.set(xscale="log", xlim=(0.1, 1000), xlabel=r"$K / \sqrt{n}$", ylabel="stable states $N / (n/2)$")
ax.set_title("Random rings of any size lose their states alike")
ax.legend(loc="lower right", frameon=False, reverse=True)
plt.show()
