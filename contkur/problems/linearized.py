"""The matrix of a network's equations at one state, whether or not the model is symmetric."""

from functools import cached_property

import numpy as np

from contkur.arrays import Array, Floats
from contkur.engine.linear import Factors
from contkur.engine.null_vectors import null_vectors
from contkur.engine.regularized import Matrix
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds, Model


class Linearized:
    """The matrix A: the grounded Laplacian or, without symmetry, the `LockedJacobian`.

    In the second case its vectors have one more entry, after those of the free phases.
    """

    def __init__(self, laplacian: GroundedLaplacian) -> None:
        self.laplacian = laplacian

    @cached_property
    def jacobian(self) -> LockedJacobian:
        """The matrix where it is not symmetric."""
        return LockedJacobian(self.laplacian)

    def factors(self, model: Model, slopes: AtEnds) -> Factors | None:
        """Decompose A for the slopes of one state."""
        if model.is_symmetric:
            return self.laplacian.factors(slopes.source / self.laplacian.unit)
        return self.jacobian.factors(slopes, model.damping_share)

    def matrix(self, model: Model, slopes: AtEnds, *, symmetric: bool) -> Matrix:
        """Return A for the slopes of one state. A `symmetric` model may be given either form."""
        laplacian = self.laplacian
        if symmetric:
            stiffness = slopes.source / laplacian.unit
            if laplacian.dense:
                return laplacian.stack(stiffness[None], laplacian.size)[0]
            return laplacian.matrix(stiffness)
        if laplacian.dense:
            rows = AtEnds(slopes.source[None], slopes.target[None])
            return self.jacobian.dense(rows, model.damping_share, laplacian.size + 1)[0]
        return self.jacobian.matrix(slopes, model.damping_share)

    def null_vectors(self, factors: Factors) -> tuple[Floats, Floats]:
        """Return the right and the left null vector of A at a fold."""
        diagonal = self.laplacian.diagonal
        return null_vectors(factors.lu, np.append(diagonal, 1.0)[: factors.lu.shape[0]])

    def reduce(self, power: Floats, *, symmetric: bool) -> Floats:
        """Return right-hand sides of A for rows of powers at the nodes."""
        return (self.laplacian if symmetric else self.jacobian).reduce(power)

    def on_nodes(self, left: Floats) -> Floats:
        """Return the vector W over the nodes with W·power = left·reduce(power)."""
        laplacian = self.laplacian
        nodes = laplacian.to_phases @ left[: laplacian.size]
        nodes[laplacian.ground] += left[laplacian.size :].sum()
        return np.asarray(nodes / laplacian.unit)

    def on_edges(self, right: Floats) -> Floats:
        """Return the changes of the angles that a solution of A stands for."""
        return np.asarray(self.laplacian.differences(right[None, : self.laplacian.size])[0])


def seen_by(model: Model, nodes: Array, values: AtEnds, *, by_angle: bool = False) -> Array:
    """Return each edge's part in W·F, for a vector W over the `nodes` and the edge's flows.

    With `by_angle` the values are slopes, and the result is the derivative of that part by Δ.
    """
    at_source = nodes[model.topology.source] * values.source
    at_target = nodes[model.topology.target] * values.target
    return np.asarray(at_source - at_target if by_angle else at_source + at_target)
