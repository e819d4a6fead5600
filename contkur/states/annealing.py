"""Annealing with soft amplitudes, which finds the low states of a frustrated network.

Among phases, a vortex moves only over a barrier. Give each node a complex z and the energy

    Σ |w| |z_i − exp(iα) z_j|² + ½ g Σ d_i (1 − |z_i|²)²,     d_i = Σ_j |w_ij|,

of Ginzburg and Landau, and |z| can dip to let it pass. While g rises and the noise falls, the
vortices first find their places and then are pinned there.
"""

import numpy as np
from scipy import sparse

from contkur.arrays import Floats

# These were tuned on square arrays with a flux of 1/5 to 1/2 through each cell.
STEP, MOMENTUM = 0.5, 0.9
FIRST_AMPLITUDE, FIRST_STIFFNESS, LAST_STIFFNESS = 0.6, 0.4, 1.0
# Amplitudes are clipped at this size, beyond which the steps would grow unstable.
LARGEST_AMPLITUDE = 1.5


def anneal(
    coupling: sparse.csr_array,
    theta: Floats,
    temperature: float,
    steps: int,
    rng: np.random.Generator,
) -> Floats:
    """Cool rows of phases from a temperature, in units of a typical weight, to zero.

    `coupling` is the Hermitian matrix of |w| exp(iα). Single precision is ample here.
    """
    degree = abs(coupling).sum(axis=1)
    mean_field = sparse.csr_array(coupling / degree[:, None], dtype=np.complex64)
    # Uniform noise of width 1 has the variance 1/12. Weakly held nodes get no more than others.
    width = np.sqrt(12 * (1 - MOMENTUM) / np.maximum(degree, 1.0)).astype(np.float32)[:, None]
    z = np.ascontiguousarray(FIRST_AMPLITUDE * np.exp(1j * theta.T), dtype=np.complex64)
    velocity = np.zeros_like(z)
    for done in range(steps):
        stiffness = FIRST_STIFFNESS + (LAST_STIFFNESS - FIRST_STIFFNESS) * done / steps
        squared = np.minimum(z.real**2 + z.imag**2, LARGEST_AMPLITUDE**2)
        force = mean_field @ z - z * (1 - stiffness + stiffness * squared)
        noise = rng.random((len(z), 2 * len(theta)), dtype=np.float32) - 0.5
        noise *= width * (temperature * (1 - done / steps)) ** 0.5
        velocity = MOMENTUM * velocity + STEP * force + noise.view(np.complex64)
        z += velocity
    return np.asarray(np.angle(z).T, dtype=float)
