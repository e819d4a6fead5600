"""
A state lost in a Hopf point
============================

Can a locked state die without a fold?

With a Sakaguchi lag the Jacobian is not symmetric, and with inertia a swing can then feed itself.
The state q = −1 of this ring exists at every large K, but is stable only between two Hopf points.
Beyond either, a small kick grows as an oscillation.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

power = [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3]
net = ck.ring(power).replace(lag=0.4, inertia=1, damping=0.8)
probes = [1.45, 2.4]
ds = ck.follow(net, winding=-1, at=probes, bounds=(None, 3), max_step=0.03, overshoot=0.3)
window = ds.K_critical.item(), ds.K_upper.item()
print("q = −1 is stable from K = {:.5f} to {:.5f}".format(*window))

fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.4), layout="constrained")
ck.plot.lambda2(ds, ax=left)
left.set_title("Stable between two Hopf points")
t, growth = np.linspace(0, 60, 600), {}
for K, color in zip(probes, ["#0072B2", "#D55E00"], strict=True):
    state = ds.theta[0, np.argmax(ds.coupling.values[0] == K)].values
    kicked = state + 0.01 * (np.arange(9) == 0)
    change = net.angles(ck.simulate(net, K, kicked, t).theta)[:, 0] - net.angles(state)[0]
    growth[K] = np.abs(change[-100:]).max() / np.abs(change[100:200]).max()
    right.plot(t, change, color=color, label=f"$K$ = {K}")
right.set(xlabel="time", ylabel="change of the first angle", title="After a small kick")
right.legend(frameon=False)
plt.show()
