"""Solving the bordered Newton systems of a network, densely in a stack or sparsely one by one."""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.engine.linear import solve_dense
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds, Model

NOT_COUNTED = -1


class Bordered(NamedTuple):
    """The systems [∂residual/∂θ, column; border] for rows of states."""

    slopes: AtEnds
    column: Floats
    """The derivative of the residual by the parameter, over the nodes; one row may serve all."""
    border: Floats
    residual: Floats
    """Over the nodes."""


class Solution(NamedTuple):
    """Newton corrections and tangents, in the free phases and the parameter."""

    correction: Floats
    tangent: Floats
    unstable: Ints
    """The unstable directions where the solve has counted them, and otherwise `NOT_COUNTED`."""


def solve_symmetric(laplacian: GroundedLaplacian, system: Bordered) -> Solution:
    """Solve the equations of the free nodes; that of the grounded one is minus their sum."""
    border, stiffness = system.border, system.slopes.source / laplacian.unit
    column, residual = laplacian.reduce(system.column), laplacian.reduce(system.residual)
    unstable = np.full(len(border), NOT_COUNTED)
    if laplacian.stacked:
        matrices = laplacian.stack(stiffness, border.shape[1])
        matrices[:, :-1, -1], matrices[:, -1] = column, border
        return Solution(*solve_dense(matrices, residual), unstable)
    correction, tangent = np.full((2, *border.shape), np.nan)
    column = np.broadcast_to(column, residual.shape)
    for row in range(len(border)):
        if factors := laplacian.factors(stiffness[row]):
            correction[row], tangent[row] = factors.bordered(
                column[row], border[row], residual[row]
            )
            unstable[row] = factors.negative
    return Solution(correction, tangent, unstable)


def solve_asymmetric(
    laplacian: GroundedLaplacian, jacobian: LockedJacobian, model: Model, system: Bordered
) -> Solution:
    """Solve the equations of all nodes, with the frequency as one more unknown.

    The equations are linear in the frequency and the residual has the best one, so its
    correction is not needed.
    """
    frequency = laplacian.size
    border = np.insert(system.border, frequency, 0.0, axis=1)
    column, residual = jacobian.reduce(system.column), jacobian.reduce(system.residual)
    if laplacian.dense:
        matrices = jacobian.dense(system.slopes, model.damping_share, border.shape[1])
        matrices[:, :-1, -1], matrices[:, -1] = column, border
        solved = np.array(solve_dense(matrices, residual))
    else:
        solved = np.full((2, *border.shape), np.nan)
        column = np.broadcast_to(column, residual.shape)
        for row in range(len(border)):
            if factors := jacobian.factors(system.slopes.take(row), model.damping_share):
                solved[:, row] = factors.bordered(column[row], border[row], residual[row])
    correction, tangent = np.delete(solved, frequency, axis=2)
    return Solution(correction, tangent, np.full(len(border), NOT_COUNTED))
