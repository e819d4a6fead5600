"""
The Hodgkin–Huxley axon
=======================

Between which currents does the squid axon fire over and over?

``continuation`` takes the model as it is written, in mV, ms and µA/cm², with no Jacobian and a
rough resting state. The equilibrium is unstable between two Hopf points. The leading eigenvalues
show the pair that crosses, and its frequency there is that of the small oscillations.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import exprel

import contkur as ck


def axon(x, current):
    """Return the rates of the voltage and of the three gates."""
    (v, m, h, n), gates = x, x[1:]
    opening = [
        1 / exprel(-(v + 40) / 10),
        0.07 * np.exp(-(v + 65) / 20),
        0.1 / exprel(-(v + 55) / 10),
    ]
    closing = [
        4 * np.exp(-(v + 65) / 18),
        1 / (1 + np.exp(-(v + 35) / 10)),
        np.exp(-(v + 65) / 80) / 8,
    ]
    ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.4)
    return [current - ionic, *(opening * (1 - gates) - closing * gates)]


ds = ck.continuation(axon, [-65, 0.05, 0.6, 0.3], 0, bounds=(0, 200), max_step=0.04)
hertz = 1000 * ds.event_frequency.values / (2 * np.pi)

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4.6), layout="constrained")
ck.plot.branches(ds, 0, ax=left, legend=False)
left.set(xlabel="current (µA/cm²)", ylabel="voltage (mV)", title="The equilibrium")
left.legend(frameon=False)

curve = ds.isel(branch=0)
right.axhline(0, color="0.7", linewidth=0.8)
right.plot(curve.p, curve.eigenvalue_real.isel(mode=0), color="#0072B2")
for current, frequency in zip(ds.event_p.values, hertz, strict=True):
    print(f"Hopf point at {current:.3f} µA/cm², {frequency:.1f} Hz")
    right.plot(current, 0, "o", color="#D55E00")
    label = f"{current:.2f} µA/cm²\n{frequency:.0f} Hz"
    right.annotate(
        label, (current, 0), (6, 6 if current > 100 else -26), textcoords="offset points"
    )
right.set(xlabel="current (µA/cm²)", ylabel="real part (1/ms)", title="The leading eigenvalue")
right.spines[["top", "right"]].set_visible(False)
plt.show()
