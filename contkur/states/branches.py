"""The stable stretches of a network found so far, each traced once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.engine.contract import Curves, Mark, Settings, Stop
from contkur.engine.paths import Path, correct_at_parameter, solve_at
from contkur.problems.infinity import BACK_AT_INFINITY
from contkur.problems.phases import PhaseProblem
from contkur.problems.stopping import REGAINED, TOWARD_ZERO, StoppingRules
from contkur.problems.tracing import trace_states
from contkur.states.descent import SAME, is_new

# Branches traced together, and so the most that an interrupt loses.
MAX_BATCH = 64
# While it is traced, a branch takes the memory of about this many states.
STATES_PER_BRANCH = 16

NO_START = Stop("the starting state could not be corrected", early=True)


@dataclass(frozen=True)
class Stretch:
    """The stable part of a path around its origin: rows `first` to `last`, by rising μ."""

    path: Path
    first: int
    last: int
    low: float
    high: float

    @property
    def curves(self) -> Curves:
        """The stable points."""
        return self.path.curves[self.first : self.last + 1]


class StableBranches:
    """Stable stretches, to which states are added until there are `capacity`."""

    def __init__(
        self,
        problem: PhaseProblem,
        settings: Settings,
        overshoot: float,
        capacity: int,
        on_branch: Callable[[int], object],
    ) -> None:
        self.problem, self.settings, self.capacity = problem, settings, capacity
        self._overshoot, self._on_branch = overshoot, on_branch
        self.stretches: list[Stretch] = []
        self.overflowed = False
        self.stable_stops: list[Stop] = []
        """The early stops that leave a stable stretch unfinished."""
        self.unstable_stops: list[Stop] = []
        """The early stops on an unstable side, which leave its stretch whole."""
        self._waiting: list[Floats] = []
        self._links = np.zeros((0, 2, problem.net.n_nodes))
        """The two singular points that bound each unstable piece that is already stored."""

    def covering(self, mu: float) -> list[Stretch]:
        """Return the stretches that have a state at μ."""
        return [stretch for stretch in self.stretches if stretch.low <= mu < stretch.high]

    def states(self, stretches: list[Stretch], mu: float) -> Floats:
        """Return the unknowns of the state that each stretch has at μ."""
        problem, load = self.problem, self.problem.scale * mu
        found = [np.zeros((0, problem.net.n_nodes))]
        if problem.independent_of_K:
            return np.concatenate(found + [stretch.curves.u[:1] for stretch in stretches])
        for first in range(0, len(stretches), problem.laplacian.batch):
            steps = []
            for stretch in stretches[first : first + problem.laplacian.batch]:
                curves = stretch.curves
                row = np.clip(np.searchsorted(curves.u[:, -1], load), 1, len(curves) - 1)
                steps.append(curves[row - 1 : row + 1])
            pairs = Curves.concatenate(steps)
            found.append(solve_at(problem, pairs[::2], pairs[1::2], load, self.settings.tol))
        return np.concatenate(found)

    @property
    def failures(self) -> list[Stop]:
        """Every stop that nobody asked for."""
        return self.stable_stops + self.unstable_stops

    @property
    def room(self) -> int:
        """How many more stretches can be traced."""
        return max(0, self.capacity - len(self.stretches))

    def add(self, u: Floats, most: int | None = None) -> None:
        """Trace the stable states at one μ that are new, and any that their unstable sides meet.

        With `most`, only so many are traced, and those that are met wait for a call without it.
        """
        if most is not None:
            if most := max(0, min(most, self.room)):
                self._waiting += self.trace(self._new(u)[:most])
            return
        self._waiting += self._trace_new(u)
        while self._waiting:
            known = len(self.stretches)
            met = self._trace_new(self._waiting.pop())
            if len(self.stretches) > known and self._last_is_a_repeat():
                self.stretches.pop()
            else:
                self._waiting += met

    def _trace_new(self, u: Floats) -> list[Floats]:
        u = self._new(u)
        self.overflowed |= len(u) > self.room
        return self.trace(u[: self.room])

    def _last_is_a_repeat(self) -> bool:
        """Compare the last stretch with the others at its middle.

        A state that an unstable side meets is all but marginal. It can be so ill-determined that
        it looks new, though its stretch is known.
        """
        last = self.stretches[-1]
        mu = float(self.problem.mu(last.curves.u[[0, -1]]).mean())
        others = [stretch for stretch in self.covering(mu) if stretch is not last]
        if not others or len(last.curves) == 1:
            return False
        u = self.states([last, *others], mu)
        return not is_new(self.problem, u[:1], u[1:], SAME).all()

    def _new(self, u: Floats) -> Floats:
        """Return those of some states at one μ that lie on no stretch."""
        if not len(u):
            return u
        mu = float(self.problem.mu(u)[0])
        return u[is_new(self.problem, u, self.states(self.covering(mu), mu), SAME)]

    def trace(self, u: Floats) -> list[Floats]:
        """Trace stable states known to be new; return the stable states that their ends meet."""
        met: list[Floats] = []
        size = min(MAX_BATCH, max(1, self.problem.laplacian.batch // STATES_PER_BRANCH))
        for first in range(0, len(u), size):
            start = correct_at_parameter(self.problem, u[first : first + size], self.settings.tol)
            solved = np.isfinite(start.u[:, 0]) & (start.unstable == 0)
            if not solved.all():
                self.stable_stops.append(NO_START)
            rules = StoppingRules(
                self.problem, self.settings, self._overshoot, n_starts=size, until_stable=True
            )
            for path in trace_states(self.problem, start[solved], self.settings, rules):
                self._record_early_stops(path)
                met += [path.curves.u[[end]] for end in (0, -1) if path.stops[end] == REGAINED]
                self.stretches.append(self._stretch(self._without_repeats(path)))
            self._on_branch(len(start))
        return met

    def _record_early_stops(self, path: Path) -> None:
        for end in 0, -1:
            if (stop := path.stops[end]) and stop.early:
                stops = self.unstable_stops if path.curves.unstable[end] > 0 else self.stable_stops
                stops.append(stop)

    def _without_repeats(self, path: Path) -> Path:
        """Cut off what belongs to other branches, at each end that turned stable again.

        The stable points there do, and so does their fold. The unstable link that leads to
        them stays with whichever of its two branches was traced first.
        """
        curves, problem = path.curves, self.problem
        singular = np.flatnonzero(curves.singular)
        ends = [0, len(curves) - 1]
        for side in 0, 1:
            outward = (
                singular[singular > path.origin] if side else singular[singular < path.origin][::-1]
            )
            if path.stops[side] != REGAINED or not outward.size:
                continue
            own, ends[side] = outward[0], outward[-1]
            link = curves.u[[own, ends[side]]]
            miss = (self._links - link[::-1]).reshape(-1, link.shape[1])
            if (problem.length(problem.separation(miss)).reshape(-1, 2) < SAME).all(axis=1).any():
                ends[side] = own
            elif ends[side] != own:
                curves.mark[ends[side]], curves.multiplicity[ends[side]] = Mark.REGULAR, 0
                self._links = np.concatenate([self._links, link[None]])
        return path._replace(curves=curves[ends[0] : ends[1] + 1], origin=path.origin - ends[0])

    def _stretch(self, path: Path) -> Stretch:
        first, last = _stable_run(path.curves.unstable, path.origin)
        low, high = self.problem.mu(path.curves.u[[first, last]])
        if first == 0 and path.stops[0] == BACK_AT_INFINITY:
            low = 0.0
        if last == len(path.curves) - 1 and path.stops[1] == TOWARD_ZERO:
            high = np.inf
        return Stretch(path, first, last, low, np.inf if self.problem.independent_of_K else high)


def _stable_run(unstable: Ints, index: int) -> tuple[int, int]:
    """Return the first and last index of the run of zeros around `index`."""
    breaks = np.concatenate([[-1], np.flatnonzero(unstable), [len(unstable)]])
    after = np.searchsorted(breaks, index)
    return int(breaks[after - 1] + 1), int(breaks[after] - 1)
