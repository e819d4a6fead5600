"""The locked states of a family of networks at one K, as curves in their phases and p."""

from collections.abc import Callable
from functools import partial

import numpy as np

from contkur.arrays import Bools, Floats, wrap
from contkur.engine.contract import Monitored, Points, Settings, Stop
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import Model
from contkur.problems.family import Family
from contkur.problems.parameter import Case, NetworkParameter
from contkur.problems.phases import PhaseProblem, sharpness
from contkur.problems.stopping import OVERSHOT, Overshoot

# Without a bound, a curve ends this many scales of p from the start.
FAR = 1e6

UNBOUNDED = Stop("p grows without bound")
REPEATING = Stop("went a whole period of the family; give both bounds to go further")


class Varied(NetworkParameter):
    """p/scale, the last unknown, at a fixed K. Every row has a model of its own."""

    angle_rate = 1.0

    def __init__(
        self, family: Family, K: float, settings: Settings, laplacian: GroundedLaplacian
    ) -> None:
        super().__init__(-1)
        self.family, self.scale, self.K = family, family.scale, K
        self._laplacian, self._settings = laplacian, settings
        bounded = np.isfinite(settings.bounds)
        period = np.inf if bounded.all() else family.period() / self.scale
        # A curve that closed after one period would miss a bound or level further out.
        self.period = np.inf if bounded.any() or settings.levels else period
        """The period modulo which a curve closes."""
        wanted = [family.p0 / self.scale, *settings.levels, *np.array(settings.bounds)[bounded]]
        self._far_stop = REPEATING if period < self.period else UNBOUNDED
        reach = period if period < self.period else FAR
        self._range = min(wanted) - reach, max(wanted) + reach

    def values(self, u: Floats) -> list[float]:
        """Return p at each row."""
        return list((u[:, -1] * self.scale).tolist())

    def cases(self, u: Floats) -> list[Case]:
        """Return the model of each row."""
        mu = np.array([1 / self.K])
        return [
            Case(slice(row, row + 1), self.family.network(p).model, mu)
            for row, p in enumerate(self.values(u))
        ] or [Case(slice(0), self.family.net.model, mu[:0])]

    def derivative(self, case: Case, u: Floats) -> Floats:
        """Return the residual's central difference."""
        if not len(u):
            return np.zeros((0, self.family.net.n_nodes))
        return self.difference(u[0], lambda model, angle: model.residual(angle[None], case.mu))

    def difference(self, u: Floats, function: Callable[[Model, Floats], Floats]) -> Floats:
        """Differentiate a function of the model and the angles by p/scale, at one point."""
        before, after, width, _ = self.family.stencil(float(u[-1]) * self.scale)
        drop = self._laplacian.differences(u[None, : self._laplacian.size])[0]
        change = function(after, drop - after.shift) - function(before, drop - before.shift)
        return change * (self.scale / width)

    def step_limit(self, points: Monitored) -> Floats:
        """Let the model change by no more than `max_step`, and p by that share of a long change."""
        family = self.family
        per_p = [max(family.speed(p), 1 / family.longest_change(p)) for p in self.values(points.u)]
        speed = np.multiply(per_p, self.scale * np.abs(points.tangent[:, -1]))
        return np.asarray(self._settings.max_step / speed)

    def sharpness(self, u: Floats) -> Floats:
        """Return the `sharpness` of each row's interaction."""
        return np.array([sharpness(self.family.network(p).interaction) for p in self.values(u)])

    def reduced(self, difference: Floats) -> Floats:
        """Take differences of this unknown modulo its period."""
        if self.period == np.inf:
            return difference
        return wrap(difference * (2 * np.pi / self.period)) * (self.period / (2 * np.pi))

    def far_ends(self, after: Monitored) -> dict[Stop, Bools]:
        """End the curves that have run far past everything that was asked for."""
        low, high = self._range
        return {self._far_stop: (after.parameter < low) | (after.parameter > high)}


class FamilyProblem(PhaseProblem):
    """The unknowns are the free phases and then p/scale."""

    parameter: Varied

    def __init__(self, family: Family, K: float, settings: Settings) -> None:
        self.family = family
        super().__init__(family.net, partial(Varied, family, K, settings))
        self.independent_of_K = False

    @property
    def may_oscillate(self) -> bool:
        """Whether any model so far has lacked symmetry; the first may have it and the rest not."""
        return not self.family.symmetric

    @may_oscillate.setter
    def may_oscillate(self, value: bool) -> None:
        self.family.symmetric &= not value

    def unknowns(self, theta: Floats, p: Floats | float) -> Floats:
        """Return the unknowns for rows of phases at p."""
        return np.column_stack([self.laplacian.free(theta), np.zeros(len(theta)) + p / self.scale])

    def step_limit(self, points: Monitored, max_step: float) -> Floats:
        """Let neither an angle nor the model change by more than `max_step`."""
        limit = np.minimum(
            max_step / self.largest_move(points.tangent), self.parameter.step_limit(points)
        )
        return np.asarray(limit / self.parameter.sharpness(points.u))

    def separation(self, difference: Floats) -> Floats:
        """Take phases modulo 2π, and p modulo its period."""
        return np.column_stack(
            [wrap(difference[:, :-1]), self.parameter.reduced(difference[:, -1])]
        )

    def _boundaries(self, points: Points) -> tuple[Floats, Floats]:
        """Add the rate at which p moves them. An edge counts if it is in service on either side."""
        cosine, slope = np.zeros((2, len(points), self.net.n_edges))
        moves = self.laplacian.differences(points.tangent[:, :-1])
        angles = self.angles(points.u)
        for row, p in enumerate(self.parameter.values(points.u)):
            model, (before, after, *_) = self.family.network(p).model, self.family.stencil(p)
            scale = ((before.weight != 0) | (after.weight != 0)) / self._steepest
            by_p = self.parameter.difference(points.u[row], Model.boundary)
            rate = model.boundary(angles[row], 1) * moves[row] + by_p * points.tangent[row, -1]
            cosine[row], slope[row] = scale * model.boundary(angles[row]), scale * rate
        return cosine, slope


class FamilyRules:
    """Where a curve in p ends, short of a bound."""

    def __init__(
        self, problem: FamilyProblem, overshoot: float, *, past_fold: bool = False
    ) -> None:
        self._parameter = problem.parameter
        self._overshoot = Overshoot(problem.largest_move, overshoot, 1, past_fold)

    def __call__(self, before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        """Say which curves end after these steps."""
        return self._parameter.far_ends(after) | {OVERSHOT: self._overshoot(before, after)}
