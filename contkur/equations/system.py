"""A user's f(x, p) and its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Bools, Floats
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

    def by_state(self, x: Floats, p: float, scale: Floats) -> Any:
        """Return ∂f/∂x as an array, or as a sparse matrix if `jac` gives one."""
        n = len(x)

        def with_entry(index: int, value: float) -> Floats:
            return self.residual(np.where(np.arange(n) == index, value, x), p)

        if self.jac is None:
            columns = [_derivative(partial(with_entry, i), x[i], scale[i]) for i in range(n)]
            return np.column_stack(columns)
        matrix = self.call(self.jac, x, p)
        if sparse.issparse(matrix):
            return sparse.csc_array(matrix, dtype=float)
        if matrix is None:
            return sparse.csc_array(sparse.eye_array(n) * np.nan)
        return np.array(matrix, dtype=float).reshape(n, n)

    def periodic(self, x: Floats, p: float, period: float) -> Bools:
        """Mark the unknowns in which f repeats, and last whether it does in p."""
        n, rng = len(x), np.random.default_rng(0)
        probe = np.append(x, p) + 0.01 * period * rng.uniform(0.1, 1, n + 1)

        here = self.residual(probe[:-1], probe[-1])

        def change(turns: Floats) -> float:
            point = probe + period * turns
            return float(np.abs(self.residual(point[:-1], point[-1]) - here).max())

        if n > PERIODS_TESTED_UP_TO:
            trials = [np.append(rng.integers(1, 4, n), 0.0), np.append(np.zeros(n), 1.0)]
        else:
            trials = list(np.eye(n + 1))
        found = np.array([change(turns) < 1e-9 * change(0.37 * turns) for turns in trials])
        return np.repeat(found, [n, 1]) if n > PERIODS_TESTED_UP_TO else found

    def jacobian_error(self, x: Floats, p: float, scale: Floats) -> float:
        """Return how far `jac` is from finite differences, relatively, along one direction."""
        way = scale * np.random.default_rng(0).uniform(0.5, 1, len(x))
        probe = x + 0.01 * way
        measured = _derivative(lambda step: self.residual(probe + step * way, p), 0.0, 1.0)
        given = self.by_state(probe, p, scale)
        return float(
            np.abs(given @ way - measured).max() / (abs(given) @ way + abs(measured)).max()
        )


def _derivative(function: Callable[[float], Floats], at: float, scale: float) -> Floats:
    step = (at + DIFFERENCE_STEP * max(scale, 1e-8 * abs(at))) - at
    far_left, left, right, far_right = (function(at + k * step) for k in (-2, -1, 1, 2))
    central = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    if np.isfinite(central).all():
        return central
    # At the edge of where f is defined, look to one side only.
    here = function(at)
    if np.isfinite(far_right).all():
        return (4 * right - far_right - 3 * here) / (2 * step)
    return (3 * here + far_left - 4 * left) / (2 * step)
