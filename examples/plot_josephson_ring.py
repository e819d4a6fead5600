"""
A Josephson ring in a magnetic field
====================================

How much bias current can a ring of junctions carry, for each flux and each number of trapped
vortices q?

K is the critical current of a junction in units of the bias, so the ring stays superconducting up
to a bias of 1/K. One more flux quantum turns the curve of q into that of q + 1, and their envelope
is the periodic pattern of a SQUID.
"""

import matplotlib.pyplot as plt
import numpy as np

import contkur as ck

bias = [1, 0, 0, -1, 0, 0]
flux = np.linspace(-2, 2, 161)
critical = ck.sweep({f: ck.ring(bias, flux=f) for f in flux}).K_critical.rename(network="flux")
largest_bias = (1 / critical).max("branch")

fig, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 5.4), layout="constrained")
colors = ["#CC79A7", "#009E73", "#0072B2", "#D55E00", "#E69F00"]
for q, color in zip(range(-2, 3), colors, strict=True):
    top.semilogy(flux, critical.sel(q=q), color=color, lw=2, label=f"$q$ = {q}".replace("-", "−"))
    bottom.plot(flux, 1 / critical.sel(q=q), color=color, lw=2)
bottom.fill_between(flux, largest_bias, color="0.94")
top.set(ylabel="critical coupling $K$", ylim=(0.4, 30))
top.set_title("Each flux quantum favours one more vortex")
bottom.set(xlabel="flux / flux quantum", ylabel="largest bias $1/K$", xlim=(-2, 2), ylim=(0, 2.15))
fig.legend(loc="outside lower center", ncols=5, frameon=False)
plt.show()
