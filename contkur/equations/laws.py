"""Linear conservation laws: C f(x, p) = 0 everywhere, so the dynamics keeps C x as it is."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from contkur.arrays import Floats, Ints

# A note spells out at most this many laws, and this many terms of each.
MOST_SHOWN = 6


@dataclass(frozen=True)
class Laws:
    """The m laws C x = totals. The columns `dependent` of C, of shape (m, n), are the identity.

    The equations with those numbers follow from the others, so the laws take their places.
    """

    weights: Floats
    dependent: Ints
    totals: Floats

    def through(self, x: Floats) -> Self:
        """Return the same laws with the totals that `x` has."""
        return replace(self, totals=self.weights @ x)

    def in_residual(self, value: Floats, x: Floats) -> Floats:
        """Return f with totals − C x in the dependent places."""
        value = value.copy()
        value[self.dependent] = self.totals - self.weights @ x + 0 * value[self.dependent]
        return value

    def in_jacobian(self, jacobian: Any) -> Any:
        """Return ∂f/∂x with −C in the dependent rows."""
        matrix = jacobian.tolil() if sparse.issparse(jacobian) else jacobian.copy()
        matrix[self.dependent] = -self.weights
        return sparse.csc_array(matrix) if sparse.issparse(matrix) else matrix

    @property
    def free(self) -> Ints:
        """The unknowns that are not dependent."""
        return np.delete(np.arange(self.weights.shape[1]), self.dependent)

    def restricted(self, jacobian: Any, sign: float = -1.0) -> Any:
        """Return the Jacobian at fixed totals, J_ff − J_fd C_f; with `sign` 1, bound its error."""
        free = self.free
        weights = -self.weights[:, free] if sign < 0 else np.abs(self.weights[:, free])
        rows = jacobian[free]
        through = sparse.csc_array(weights) if sparse.issparse(jacobian) else weights
        return rows[:, free] + rows[:, self.dependent] @ through

    def note(self) -> str:
        """Say what is conserved."""
        laws = [f"{_sum(w)} = {t:.9g}" for w, t in zip(self.weights, self.totals, strict=True)]
        return (
            f"f has conserved quantities, which keep their starting values: {_listed(laws, '; ')}. "
            "Stability is that at these values"
        )


def _sum(weights: Floats) -> str:
    terms = [f"{weights[i]:.6g}·x[{i}]".removeprefix("1·") for i in np.flatnonzero(weights)]
    return _listed(terms, " + ").replace("+ -", "− ").replace("− 1·", "− ")


def _listed(items: list[str], separator: str) -> str:
    return separator.join(items[:MOST_SHOWN] + ["…"] * (len(items) > MOST_SHOWN))
