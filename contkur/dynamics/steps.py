"""One step with an error estimate for many points at once, each with its own step size.

scipy's solvers would give all points one step size, that of the most demanding at each moment.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.integrate import RK45
from scipy.sparse.linalg import splu

from contkur.arrays import Floats
from contkur.dynamics.motion import Motion

# From this tolerance on, the flows may come from angles in single precision. Their error of
# 5e-7 rad is then small, and the sine is several times faster.
SINGLE_PRECISION_FROM = 5e-6
# A new step is this share of the one that would just meet the tolerance, within these factors.
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.85, 0.2, 5.0


class Attempt(NamedTuple):
    """A step of every point. It is to be kept where `error` is at most 1."""

    y: Floats
    rate: Floats
    error: Floats
    next_step: Floats


class Stepper:
    """An explicit and a linearly implicit method, at one K and a tolerance in radians."""

    def __init__(self, motion: Motion, K: float, tol: float) -> None:
        self.motion, self.K = motion, K
        self._precision = np.float32 if tol >= SINGLE_PRECISION_FROM else np.float64
        self._per_tolerance = motion.in_radians(K)[:, None] / tol

    def rates(self, y: Floats) -> Floats:
        """Return ẏ as accurately as the explicit method needs it."""
        return self.motion.rates(y, self.K, self._precision)

    def explicit(self, y: Floats, rate: Floats, step: Floats) -> Attempt:
        """Step by Dormand and Prince's pair of orders 5 and 4, with scipy's coefficients.

        k_i = f(y + h Σ A_ij k_j), the new point is y + h Σ B_j k_j, and its error h Σ E_j k_j.
        """
        stages = np.empty((len(RK45.E), *y.shape))
        stages[0] = rate

        def change(weights: Floats) -> Floats:
            # Not a product by BLAS, whose rounding depends on its number of threads.
            total: Floats = np.einsum("s,sij->ij", weights, stages[: len(weights)])
            total *= step
            return total

        for stage in range(1, RK45.n_stages):
            stages[stage] = self.rates(y + change(RK45.A[stage, :stage]))
        new = y + change(RK45.B)
        stages[-1] = self.rates(new)
        return self._attempt(new, stages[-1], change(RK45.E), step, order=5)

    def implicit(self, y: Floats, step: Floats) -> Attempt:
        """Step by RODAS3, an L-stable Rosenbrock pair of orders 3 and 2. With W = 2/h − ∂f/∂y:

        W k₁ = f(y)                 W k₃ = f(y + 2k₁) + (k₁ − k₂)/h
        W k₂ = f(y) + 4k₁/h         W k₄ = f(y + 2k₁ + k₃) + (k₁ − k₂ − 8k₃/3)/h

        The new point is y + 2k₁ + k₃ + k₄, and its error k₄.
        """  # noqa: D400
        motion, K = self.motion, self.K
        diagonal = sparse.diags_array(np.repeat(2 / step, motion.size), format="csc")
        try:
            factors = splu(diagonal - motion.jacobian(y, K), "MMD_AT_PLUS_A", 0.1, 1, 1)
        except RuntimeError:
            # Exactly singular, which a shorter step mends.
            return self._attempt(y, y, np.full_like(y, np.inf), step, order=3)

        def solve(right: Floats) -> Floats:
            return np.asarray(factors.solve(right.T.ravel()).reshape(-1, motion.size).T)

        rate = motion.rates(y, K)
        k1 = solve(rate)
        k2 = solve(rate + 4 * k1 / step)
        k3 = solve(motion.rates(y + 2 * k1, K) + (k1 - k2) / step)
        k4 = solve(motion.rates(y + 2 * k1 + k3, K) + (k1 - k2 - 8 / 3 * k3) / step)
        new = y + 2 * k1 + k3 + k4
        return self._attempt(new, motion.rates(new, K), k4, step, order=3)

    def _attempt(self, y: Floats, rate: Floats, error: Floats, step: Floats, order: int) -> Attempt:
        """Measure the largest error in tolerances. It grows as h^order, which gives the next h."""
        size = np.abs(error * self._per_tolerance).max(axis=0)
        with np.errstate(divide="ignore"):
            factor = SAFETY * size ** (-1 / order)
        # Unlike clip, fmax also shortens a step whose error is NaN.
        return Attempt(y, rate, size, step * np.minimum(np.fmax(factor, LEAST_FACTOR), MOST_FACTOR))
