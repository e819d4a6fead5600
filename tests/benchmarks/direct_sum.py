"""The folds of a large ring without ties, by sums over every edge and with no code of contkur.

Let the most loaded edge be at π/2 + x, and edge k at π/2 − δ_k, its flow smaller by gap_k. Then

    sin²(δ_k/2) = sin²(x/2) + gap_k/2K,        Σ δ_k − x = 2π(n/4 − q),

and the fold is where Σ sin x / sin δ_k = 1. Angles measured from π/2 keep their digits at the
extreme q, where all of them are close to it.
"""

import numpy as np
from scipy.optimize import brentq

# K is stationary in x at the fold, so solving for the two in turn converges quadratically.
MOST_ROUNDS = 20
SETTLED = 1e-12


def critical_coupling(power: np.ndarray, q: int) -> float:
    extended = power.astype(np.longdouble)
    flow = np.cumsum(extended - extended.mean())
    spread = flow.max() - flow.min()
    at_corner = np.arcsin((2 * (flow - flow.min()) / spread - 1).astype(float)).sum()
    if 2 * np.pi * q < at_corner:
        # This branch meets the lower boundary, which is the upper one of the mirrored ring.
        flow, q = -flow, -q
    gaps = np.delete((flow.max() - flow) / spread, flow.argmax()).astype(float)
    deficit = 2 * np.pi * (len(power) / 4 - q)

    # The unknown is root = √(spread/2K), in which the sum is nearly linear.
    def half_sines(root: float, x: float) -> np.ndarray:
        return np.sqrt(np.minimum(np.sin(x / 2) ** 2 + root**2 * gaps, 1))

    def winding_error(root: float, x: float) -> float:
        return 2 * np.arcsin(half_sines(root, x)).sum() - x - deficit

    def fold_error(x: float, root: float) -> float:
        sines = half_sines(root, x)
        return np.sin(x) * (0.5 / (sines * np.sqrt(1 - sines**2))).sum() - 1

    x = previous = 0.0
    for _ in range(MOST_ROUNDS):
        root = brentq(winding_error, 0, 1, args=(x,), xtol=1e-300, rtol=SETTLED / 100)
        if abs(root - previous) <= SETTLED * root:
            return float(spread / (2 * root**2))
        x = brentq(fold_error, 0, np.arcsin(1 / len(gaps)), args=(root,), xtol=1e-300, rtol=1e-6)
        previous = root
    raise RuntimeError(f"the direct sum did not settle at |q| = {abs(q)}")
