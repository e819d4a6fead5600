"""
Where stability is lost
=======================

Does a state become unstable when an angle passes π/2?

Not yet. There one cosine c changes sign, so that Σ 1/c jumps from +∞ to −∞, while the eigenvalue λ₂
stays negative. Both reach zero together a little later, at the fold.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

net = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
ds = ck.follow(net, winding=1, max_step=0.005).isel(branch=0)
inverse_sum = (1 / np.cos(net.angles(ck.phases(ds)))).sum(axis=1)
boundary, fold = ds.event_step.values
at_fold = float(ds.lambda2[fold]), inverse_sum[fold]
print("at the fold, λ₂ = {:.1e} and Σ 1/c = {:.1e}".format(*at_fold))

angle = np.degrees(ds.max_angle.values)
inverse_sum[boundary] = np.nan
fig, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 5.4), layout="constrained")
for ax, values in (top, ds.lambda2.values), (bottom, inverse_sum):
    ax.axvspan(90, angle[fold], color="#D55E00", alpha=0.12, lw=0)
    ax.axhline(0, color="grey", lw=0.6)
    ax.plot(angle[: fold + 1], values[: fold + 1], color="#0072B2", lw=2, label="stable")
    ax.plot(angle[fold:], values[fold:], "--", color="#0072B2", label="unstable")
    ax.plot(angle[fold], 0, "ko", label="fold")
top.text((90 + angle[fold]) / 2, 0.15, "past 90°\nand stable", ha="center")
top.set(ylabel="$λ_2$", ylim=(-0.35, 0.35))
top.set_title("$λ_2$ and $Σ\\,1/c_k$ vanish together, at the fold")
top.legend(loc="lower right", frameon=False)
bottom.set(xlabel="largest angle (degrees)", ylabel="$Σ\\,1/c_k$", xlim=(82, 106), ylim=(-60, 60))
plt.show()
