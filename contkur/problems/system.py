"""A user's f(x, p), its derivatives, and the scales on which it changes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from contkur.arrays import Bools, Floats
from contkur.engine.linear import factorize
from contkur.errors import InputError

Function = Callable[[Floats, float], Any]

# With a fourth-order formula this leaves errors near 1e-12, and none for a cubic.
DIFFERENCE_STEP = 1e-4
# Up to this many unknowns, each is tested for periodicity; beyond it, all together.
PERIODS_TESTED_UP_TO = 500


@dataclass
class System:
    """The functions of one problem. After `check`, an exception in them gives NaN."""

    f: Function
    jac: Function | None = None
    events: list[tuple[str, Function]] = field(default_factory=list)
    last_error: str = ""

    def __reduce__(self) -> tuple[Any, ...]:
        # Results carry their system, and must still pickle when f is a lambda.
        return type(None), ()

    def __deepcopy__(self, memo: object) -> "System":
        return self

    def check(self, x: Floats, p: float) -> None:
        """Call each function once, unguarded, and check what it returns."""
        n = len(x)
        with np.errstate(all="ignore"):
            value = np.asarray(self.f(x.copy(), p))
            if value.size != n or value.dtype.kind not in "iuf":
                raise InputError(
                    f"f must return {n} real values, one for each unknown, "
                    f"not {value.size} of type {value.dtype}"
                )
            if not np.isfinite(value).all():
                raise InputError(f"f is not finite at the start, p = {p:g}")
            if self.jac is not None:
                matrix = self.jac(x.copy(), p)
                shape = matrix.shape if sparse.issparse(matrix) else np.shape(matrix)
                if shape != (n, n) and not n == 1 == np.prod(shape):
                    raise InputError(f"jac must return ∂f/∂x of shape {(n, n)}, not {shape}")
            for name, event in self.events:
                if np.size(event(x.copy(), p)) != 1:
                    raise InputError(f"the event function {name!r} must return one number")

    def call(self, function: Function, x: Floats, p: float) -> Any:
        """Return what the function does, or None where it raises or x is not finite."""
        if not np.isfinite(x.sum() + p):
            return None
        try:
            return function(x.copy(), float(p))
        except Exception as error:
            self.last_error = f"{type(error).__name__}: {error}"
            return None

    def values(self, function: Function, x: Floats, p: float, size: int) -> Floats:
        """Return a function's values as real numbers, or NaN."""
        value = self.call(function, x, p)
        if value is None or np.iscomplexobj(value):
            return np.full(size, np.nan)
        return np.array(value, dtype=float).reshape(size)

    def residual(self, x: Floats, p: float) -> Floats:
        """Return f."""
        return self.values(self.f, x, p, len(x))

    def by_parameter(self, x: Floats, p: float, scale: float) -> Floats:
        """Return ∂f/∂p."""
        return _derivative(lambda value: self.residual(x, value), p, scale)

    def by_state(self, x: Floats, p: float, scale: float) -> Any:
        """Return ∂f/∂x as an array, or as a sparse matrix if `jac` gives one."""
        n = len(x)
        if self.jac is None:
            index = np.arange(n)
            columns = [
                _derivative(
                    lambda value, i=i: self.residual(np.where(index == i, value, x), p),  # type: ignore[misc]
                    x[i],
                    max(scale, 1e-3 * abs(x[i])),
                )
                for i in range(n)
            ]
            return np.column_stack(columns)
        matrix = self.call(self.jac, x, p)
        if sparse.issparse(matrix):
            return sparse.csc_array(matrix, dtype=float)
        if matrix is None:
            return sparse.csc_array(sparse.eye_array(n) * np.nan)
        return np.array(matrix, dtype=float).reshape(n, n)

    def periodic(self, x: Floats, p: float, period: float) -> Bools:
        """Mark the unknowns in which f repeats, judged at a point off the curve."""
        n, rng = len(x), np.random.default_rng(0)
        probe = x + 0.01 * period * rng.uniform(0.1, 1, n)
        here = self.residual(probe, p)
        allowed = 1e-9 * np.abs(here - self.residual(x, p)).max()

        def repeats(turns: Floats) -> bool:
            return bool(np.abs(self.residual(probe + period * turns, p) - here).max() < allowed)

        if n > PERIODS_TESTED_UP_TO:
            return np.full(n, repeats(rng.integers(1, 4, n).astype(float)))
        return np.array([repeats(unit) for unit in np.eye(n)])

    def parameter_scale(
        self, x: Floats, p: float, x_scale: float, bounds: tuple[float, float]
    ) -> float:
        """Return a large change of p, in whatever units p has, but no wider than the bounds.

        It is five times the change that moves f as much as a tenth of `x_scale` does. Finite
        changes are compared, since a derivative may vanish just at the start.
        """
        low, high = bounds
        way, ones = (1.0 if high - p >= p - low else -1.0), np.ones(len(x))
        # The slowest mode, so that a fine mesh does not look stiff.
        factors = factorize(sparse.csc_array(self.by_state(x, p, x_scale)))
        mode = factors.lu.solve(ones) if factors else ones
        moved = x + 0.1 * x_scale * mode / np.sqrt(np.mean(mode**2))
        here = self.residual(moved, p)
        wanted = np.linalg.norm(here - self.residual(x, p))

        def excess(exponent: float) -> float:
            change = np.linalg.norm(self.residual(moved, p + way * 10**exponent) - here)
            return float(np.nan_to_num(np.tanh(np.log(change / wanted)), nan=1.0))

        width = high - low
        least = np.log10(max(1e-6 * abs(p), 1e-12 * width if width < np.inf else 1e-40))
        most = np.log10(min(width / 5, 1e40))
        # Upward, so that f is not called far beyond where it matters.
        for before, after in pairwise([*np.arange(least, most), most]):
            if excess(after) > 0:
                if excess(before) < 0:
                    return float(5 * 10 ** brentq(excess, before, after))
                break
        return width if width < np.inf else abs(p) or 1.0


def _derivative(function: Callable[[float], Floats], at: float, scale: float) -> Floats:
    step = (at + DIFFERENCE_STEP * scale) - at
    far_left, left, right, far_right = (function(at + k * step) for k in (-2, -1, 1, 2))
    central = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    if np.isfinite(central).all():
        return central
    # At the edge of where f is defined, look to one side only.
    here = function(at)
    if np.isfinite(far_right).all():
        return (4 * right - far_right - 3 * here) / (2 * step)
    return (3 * here + far_left - 4 * left) / (2 * step)
