"""A user's f(x, p), called safely.

Throughout this folder a *point* is z = (x, p) in the user's units, of shape (n + 1,).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Bools, Floats
from contkur.equations.groups import Groups
from contkur.equations.laws import Laws
from contkur.errors import InputError

Function = Callable[[Floats, float], Any]

# Up to this many unknowns, each is tested for periodicity; beyond it, all together.
PERIODS_TESTED_UP_TO = 500
# f repeats if a whole period changes it by less than this share of what a part of one does.
REPEATS_WITHIN, PART_OF_PERIOD = 1e-9, 0.37


@dataclass
class System:
    """The functions of one problem. After `check`, an exception in them gives NaN."""

    f: Function
    jac: Function | None = None
    events: list[tuple[str, Function]] = field(default_factory=list)
    sparsity: sparse.csc_array | None = None
    laws: Laws | None = None
    last_error: str = ""
    n: int = 0
    """The number of unknowns, which `check` sets."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Results carry their system, and must still pickle when f is a lambda.
        return type(None), ()

    def __deepcopy__(self, memo: object) -> "System":
        return self

    def check(self, x: Floats, p: float) -> None:
        """Call each function once, unguarded, and check what it returns."""
        self.n = n = len(x)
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
            if self.sparsity is not None and self.sparsity.shape != (n, n):
                raise InputError(
                    f"jac_sparsity must have shape {(n, n)}, not {self.sparsity.shape}"
                )
            for name, event in self.events:
                if np.size(event(x.copy(), p)) != 1:
                    raise InputError(f"the event function {name!r} must return one number")

    @cached_property
    def groups(self) -> Groups:
        """The unknowns that finite differences move together."""
        return Groups.each(self.n) if self.sparsity is None else Groups.of(self.sparsity)

    def values(self, points: Floats, function: Function | None = None) -> Floats:
        """Return f, or else an event function, at rows of points; NaN where it is not real."""
        values = np.full((len(points), 1 if function else self.n), np.nan)
        function = function or self.f
        finite = np.isfinite(points.sum(axis=1)).tolist()
        for row, (x, p) in enumerate(
            zip(points[:, :-1].copy(), points[:, -1].tolist(), strict=True)
        ):
            try:
                if finite[row] and (value := np.asarray(function(x, p))).dtype.kind != "c":
                    values[row] = value.ravel()
            except Exception as error:
                self._remember(error)
        return values

    def residual(self, x: Floats, p: float) -> Floats:
        """Return f, with each conservation law in place of the equation that it makes needless."""
        value = self.values(np.append(x, p)[None])[0]
        return self.laws.in_residual(value, x) if self.laws else value

    def given_jacobian(self, point: Floats) -> Any:
        """Return what `jac` does, as an array or in CSC format; None where it fails."""
        assert self.jac is not None
        try:
            matrix = self.jac(point[:-1].copy(), float(point[-1]))
            if np.iscomplexobj(matrix):
                return None
            if sparse.issparse(matrix):
                return sparse.csc_array(matrix, dtype=float)
            return np.array(matrix, dtype=float).reshape(self.n, self.n)
        except Exception as error:
            self._remember(error)
            return None

    def periodic(self, point: Floats, period: float) -> Bools:
        """Mark the entries of a point in which f repeats."""
        n, rng = self.n, np.random.default_rng(0)
        probe = point + 0.01 * period * rng.uniform(0.1, 1, n + 1)
        here = self.residual(probe[:-1], probe[-1])

        def change(turns: Floats) -> float:
            moved = probe + period * turns
            return float(np.abs(self.residual(moved[:-1], moved[-1]) - here).max())

        if n > PERIODS_TESTED_UP_TO:
            trials = [np.append(rng.integers(1, 4, n), 0.0), np.append(np.zeros(n), 1.0)]
        else:
            trials = list(np.eye(n + 1))
        found = np.array([change(t) < REPEATS_WITHIN * change(PART_OF_PERIOD * t) for t in trials])
        return np.repeat(found, [n, 1]) if n > PERIODS_TESTED_UP_TO else found

    def _remember(self, error: Exception) -> None:
        self.last_error = f"{type(error).__name__}: {error}"
