"""A user's f(x, p, q), as systems in one parameter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Floats
from contkur.equations.system import System

TwoParameters = Callable[[Floats, float, float], Any]


@dataclass
class TwoParameterSystem:
    """f(x, p, q), and the systems in one parameter that it holds."""

    f: TwoParameters
    jac: TwoParameters | None
    bounds: tuple[float, float]
    template: System
    """That in q at the start, whose size, sparsity and conservation laws they all share."""
    last_error: str = ""

    def in_q(self, p: float) -> System:
        """Return the system at a fixed p."""
        return self._system(lambda function: lambda x, q: self._call(function, x, p, q))

    def in_p(self, q: float) -> System:
        """Return the system at a fixed q."""
        return self._system(lambda function: lambda x, p: self._call(function, x, p, q))

    def with_q_unknown(self) -> System:
        """Return the system in p whose last unknown is q, and whose last equation is 0 = 0."""
        return System(
            lambda y, p: np.append(self.in_q(p).values(y[None]), 0.0), n=self.template.n + 1
        )

    def _system(self, fixed: Callable[[TwoParameters], Any]) -> System:
        system = replace(self.template, f=fixed(self.f), jac=self.jac and fixed(self.jac))
        if self.jac is None:
            # Finding the groups of a sparse pattern costs more than the differences do.
            system.groups = self.template.groups
        return system

    def _call(self, function: TwoParameters, x: Floats, p: float, q: float) -> Any:
        """Extrapolate where f fails beyond a bound, which a step must pass to locate it."""
        bound = min(max(p, self.bounds[0]), self.bounds[1])
        try:
            value = function(x.copy(), p, q)
            if p == bound or (np.isrealobj(value) and np.isfinite(np.sum(value))):
                return value
        except Exception as error:
            self.last_error = f"{type(error).__name__}: {error}"
            if p == bound:
                raise
        ends = (function(x.copy(), inside, q) for inside in (bound, 2 * bound - p))
        outer, inner = (v if sparse.issparse(v) else np.asarray(v) for v in ends)
        return 2 * outer - inner
