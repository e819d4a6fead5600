"""How the equations of a network depend on what is varied."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Monitored
from contkur.engine.parameter import Coordinate
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import Model
from contkur.network.stability import overdamped_mu
from contkur.problems.infinity import approach_limit

# Where stability depends on K, the first step from K = ∞ is this share of the overdamped load.
FIRST_LOAD = 1e-5


class Case(NamedTuple):
    """The equations at some consecutive rows of the unknowns."""

    rows: slice
    model: Model
    mu: Floats
    """1/K at each of those rows."""


class NetworkParameter(Coordinate):
    """The unknown that follows the free phases. It sets the model, or K, or both."""

    scale: float
    """Converts the unknown to the user's units; a change of 1 moves the angles by about 1."""
    angle_rate: float
    """About how fast it moves the angle that moves most."""

    @abstractmethod
    def cases(self, u: Floats) -> list[Case]:
        """Return the equations for all rows, in order, as at least one case."""

    @abstractmethod
    def derivative(self, case: Case, u: Floats) -> Floats:
        """Return ∂(`Model.residual`)/∂(this unknown) at the case's rows `u`, over the nodes."""

    @abstractmethod
    def step_limit(self, points: Monitored) -> Floats:
        """Return the longest steps that this parameter allows."""

    def resolution(self, u: Floats) -> Floats:
        """Return the change of this unknown over which the eigenvalues may change much."""
        return np.ones(len(u))


class Load(NetworkParameter):
    """ν = scale/K, in which the equations are linear and K = ∞ is a regular point.

    The scale makes the linearized angles as long as ν, whatever the units.
    """

    least = 0.0

    def __init__(self, laplacian: GroundedLaplacian) -> None:
        super().__init__(laplacian.size)
        self._model = model = laplacian.net.model
        linear = laplacian.differences(laplacian.relax(laplacian.power[None]))
        overdamped = overdamped_mu(model) if model.stability_depends_on_K else 0.0
        self.scale = float(np.linalg.norm(linear)) or 1 / (overdamped or 1.0)
        self.angle_rate = float(np.abs(linear).max()) / self.scale
        self._first_load = FIRST_LOAD * min(self.scale * overdamped, 1.0)
        self._derivative = -model.drive[None] / self.scale

    def cases(self, u: Floats) -> list[Case]:
        """Return the one model, with μ = ν/scale."""
        return [Case(slice(None), self._model, self.value(u) / self.scale)]

    def derivative(self, case: Case, u: Floats) -> Floats:
        """Return −drive/scale."""
        return self._derivative

    def resolution(self, u: Floats) -> Floats:
        """Return ν itself where inertia makes stability depend on K, and otherwise 1."""
        return self.value(u) + self._first_load if self._first_load else super().resolution(u)

    def step_limit(self, points: Monitored) -> Floats:
        """Keep K finite. Hopf points may lie at any size of K, so let it only double or halve."""
        limit = approach_limit(points)
        if self._first_load:
            rate = self.rate(points.u, points.tangent)
            change = np.where(rate > 0, self.resolution(points.u), points.parameter / 2)
            limit = np.minimum(limit, change / np.abs(rate))
        return limit
