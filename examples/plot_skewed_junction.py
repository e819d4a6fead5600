"""
A skewed junction
=================

What changes when the current of a junction is not the sine of its phase?

A channel of transparency τ carries sin x / √(1 − τ sin²(x/2)), which peaks past π/2. A state is
stable while its angles are on the rising side of that curve, so a ring of such junctions can trap
more vortices than the n/4 that the sine allows.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck


def current(transparency):
    """Return the current–phase relation of one channel."""
    return lambda x: np.sin(x) / np.sqrt(1 - transparency * np.sin(x / 2) ** 2)


ring = ck.ring([1, 0, 0.4, 0, -0.9, 0, -0.5])
x, K = np.linspace(0, np.pi, 200), np.geomspace(0.3, 100, 2000)
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
vortices = {}
for tau, color in zip([0, 0.4, 0.9], ["0.3", "#0072B2", "#D55E00"], strict=True):
    ds = ck.diagram(ring.replace(interaction=current(tau)))
    vortices[tau] = sorted(ds.q.values[np.isinf(ds.K_upper.values)].tolist())
    left.plot(x, current(tau)(x), color=color, lw=2, label=rf"$\tau$ = {tau}")
    right.semilogx(K, ds.N.sel(K=K, method="ffill"), color=color, lw=3 - 1.5 * tau)
left.axvline(2 * 2 * np.pi / 7, color="grey", linestyle=":")
left.text(1.83, 0.08, "two vortices", color="grey")
left.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
left.set(xlabel="phase difference", ylabel="current", title="One junction", ylim=(0, None))
left.legend(frameon=False, loc="upper left")
right.set(xlabel="coupling $K$", ylabel="stable states found", title="A biased ring of seven")
plt.show()
