"""
Your own equations
==================

Up to which λ does Bratu's problem, u″ + λeᵘ = 0 with u(0) = u(1) = 0, have a solution?

``continuation`` follows any f(x, p) = 0. Here x is u on a mesh and the Jacobian is sparse. The
curve turns back in a fold, at λ = 3.513830719 for the continuous problem; below that there is a
stable and an unstable solution.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

import contkur as ck

n = 499
mesh = np.linspace(0, 1, n + 2)
laplacian = (n + 1) ** 2 * sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n))

ds = ck.continuation(
    lambda u, lam: laplacian @ u + lam * np.exp(u),
    np.zeros(n),
    0.2,
    jac=lambda u, lam: laplacian + sparse.diags_array(lam * np.exp(u)),
    bounds=(0.2, None),
    at=[1, 2.5],
)
fold = ds.event_K.item()
print(f"the fold is at λ = {fold:.6f}")

fig, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 4.6), layout="constrained")
ck.plot.branches(ds, n // 2, ax=left, legend=False)
left.set(xlabel="$λ$", ylabel="$u(1/2)$", title=f"A fold at $λ$ = {fold:.4f}")
left.legend(frameon=False)

curve = ds.isel(branch=0)
for lam, color in (1, "#D55E00"), (2.5, "#009E73"), (fold, "black"):
    for step in np.flatnonzero(curve.p == lam):
        u, stable = np.pad(curve.x[step], 1), curve.n_unstable[step] == 0
        label = f"$λ$ = {lam:.3g}" if stable else None
        right.plot(mesh, u, "-" if stable else "--", color=color, label=label)
        left.plot(lam, u.max(), "o", color=color, markersize=5, zorder=5)
right.set(xlabel="position", title="The solutions $u$")
right.spines[["top", "right"]].set_visible(False)
right.legend(frameon=False, ncols=3, loc="upper center")
plt.show()
