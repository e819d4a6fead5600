"""A user's function from a parameter p to a network, made safe to call and to differentiate."""

import dataclasses
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from contkur.errors import InputError
from contkur.network.change import Distance, extrapolated, graph_change
from contkur.network.model import Model
from contkur.network.network import Network

FamilyFunction = Callable[[float], Network]

# Differences in p are taken over this share of its scale, and again over a shorter step if they
# change the model by more than the second number.
DIFFERENCE_STEP = 1e-5
LARGEST_DIFFERENCE = 1e-3
# Where the family fails, as `ring` does at a weight of zero, it is tried this many scales away.
NUDGE = 1e-13
# The scale is measured on a change of the model of about this size.
PROBED_CHANGE = 0.1
# The first change of p that is tried is this share of p0 or of the range, whichever is more.
FIRST_SHARE_OF_P0, FIRST_SHARE_OF_RANGE = 1e-9, 1e-12
# Without a range, the scale is sought between these.
LEAST_SCALE, LARGEST_SCALE = 1e-30, 1e30
# Below this a change is too small to tell how the family bends.
FAINT_CHANGE = 1e-6
# A period is sought among these multiples of the scale, and must match to this distance.
PERIODS_TRIED = np.arange(1, 80) / 3
SAME_MODEL = 1e-9
# The relative error to which a period is found.
PERIOD_TOLERANCE = 1e-14
# The networks that are remembered hold about this many edges together.
REMEMBERED_EDGES = 200_000


class Stencil(NamedTuple):
    """The models on the two sides of a value of p."""

    before: Model
    after: Model
    width: float
    speed: float
    """How fast p changes the model, by `Distance`."""


class Family:
    """The networks of a family that has the network `net` at `p0`.

    The function is called only inside the `domain`. A step must pass a bound before the bound can
    be located, so beyond it the networks are extrapolated.
    """

    def __init__(
        self,
        function: FamilyFunction,
        p0: float,
        net: Network,
        K: float,
        domain: tuple[float, float],
    ) -> None:
        self.function, self.p0, self.net, self.domain = function, p0, net, domain
        self.last_error = ""
        self.symmetric = net.model.is_symmetric
        """Whether every network so far has been."""
        self._distance = Distance(net, K)
        self._undefined = dataclasses.replace(net, shift=net.shift + np.nan, _topology=net.topology)
        remembering = lru_cache(max(16, REMEMBERED_EDGES // net.n_edges))
        self.network, self.stencil = remembering(self._network), remembering(self._stencil)
        self._latest_speed = np.nan, np.nan, 0.0
        self.scale = 0.0
        """A large change of p."""
        # A power of two converts p without rounding, so a start on a bound stays on it.
        self.scale = float(2 ** np.round(np.log2(self._measured_scale())))

    def __reduce__(self) -> tuple[Any, ...]:
        # Results carry their family, and must still pickle when it is a lambda.
        return type(None), ()

    def __deepcopy__(self, memo: object) -> "Family":
        return self

    def is_defined(self, p: float) -> bool:
        """Say whether there is a network at p. Where there is none, its angles are NaN."""
        return self.network(p) is not self._undefined

    def speed(self, p: float) -> float:
        """Return how fast p changes the model, from the latest stencil if that spans p."""
        low, high, speed = self._latest_speed
        return speed if low <= p <= high else self.stencil(p).speed

    def longest_change(self, p: float) -> float:
        """Return a large change of p here: the scale, or more where the family has slowed down."""
        travelled, (low, high) = abs(p - self.p0), self.domain
        if travelled > self.scale and (speed := self.speed(p)):
            travelled = min(
                travelled, self._distance(self.net.model, self.network(p).model) / speed
            )
        return min(max(self.scale, travelled), (high - low) / 2)

    def period(self) -> float:
        """Return the period in p, with shifts taken modulo 2π; infinite if none is found."""
        # Off p0, which may be a point of symmetry.
        first, second = (self.p0 + share * self.scale for share in (0.37, 1.13))

        def mismatch(period: float, p: float = first) -> float:
            return self._distance(self.network(p).model, self.network(p + period).model)

        trials = self.scale * PERIODS_TRIED
        found = np.array([mismatch(trial) for trial in trials])
        for dip in np.flatnonzero((found[1:-1] < found[:-2]) & (found[1:-1] < found[2:])):
            bracket = tuple(trials[dip : dip + 3])
            best = minimize_scalar(mismatch, bracket, method="golden", tol=PERIOD_TOLERANCE)
            period = float(best.x)
            if mismatch(period) + mismatch(period, second) < SAME_MODEL:
                return period
        return np.inf

    def _network(self, p: float) -> Network:
        low, high = self.domain
        if low <= p <= high:
            return self._called(p) if np.isfinite(p) else self._undefined
        bound = low if p < low else high
        inside = 2 * bound - p
        if not (low <= inside <= high and self.is_defined(inside) and self.is_defined(bound)):
            return self._undefined
        return extrapolated(self.network(inside), self.network(bound))

    def _called(self, p: float) -> Network:
        nudge = NUDGE * max(self.scale, abs(p), abs(p - self.p0))
        (low, high), refusal = self.domain, ""
        for value in p, min(p + nudge, high), max(p - nudge, low):
            try:
                net = self.function(float(value))
            except Exception as error:
                self.last_error = f"at p = {p:.6g}, {type(error).__name__}: {error}"
                continue
            if not (change := self._change(net)):
                self.symmetric &= net.model.is_symmetric
                return net
            refusal = f"the family must keep its nodes and edges, but at p = {p:.6g} {change}"
        if refusal:
            raise InputError(f"{refusal}. Build it with net.replace, which allows a weight of zero")
        return self._undefined

    def _change(self, net: object) -> str:
        if isinstance(net, Network):
            return graph_change(self.net, net)
        return f"it returns {type(net).__name__}, not a Network"

    def _stencil(self, p: float) -> Stencil:
        step = DIFFERENCE_STEP * max(self.scale, abs(p - self.p0))
        for _ in range(3):
            # At the edge of where the family is defined, look to one side only.
            low, high = (side if self.is_defined(side) else p for side in (p - step, p + step))
            before, after = self.network(low).model, self.network(high).model
            change = self._distance(before, after)
            if not change > LARGEST_DIFFERENCE:
                break
            step *= DIFFERENCE_STEP / change
        width = high - low or np.nan
        self._latest_speed = low, high, change / width
        return Stencil(before, after, width, change / width)

    def _measured_scale(self) -> float:
        """Widen a change of p until it changes the model much, or until it stops adding to that.

        It starts tiny, since a long change may go round a period of the family.
        """
        (low, high), p0 = self.domain, self.p0
        room = max(high - p0, p0 - low)
        fallback = room if room < np.inf else abs(p0) or 1.0
        least = FIRST_SHARE_OF_RANGE * room if room < np.inf else LEAST_SCALE
        step, earlier = max(FIRST_SHARE_OF_P0 * abs(p0), least), 0.0
        while step < min(room, LARGEST_SCALE):
            sides = (p for p in (p0 + step, p0 - step) if low <= p <= high and self.is_defined(p))
            if (p := next(sides, None)) is None:
                return step
            change = self._distance(self.net.model, self.network(p).model)
            if change > PROBED_CHANGE:
                return min(step / change, room)
            if earlier > FAINT_CHANGE and change < 1.5 * earlier:
                return step / 4
            step, earlier = step * (4 if change > FAINT_CHANGE else 64), change
        return fallback
