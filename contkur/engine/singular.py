"""Short steps across which the signature changes in a way that no simple fold explains.

Such a step either holds singular points, or has jumped a narrow gap to another curve.
Newton's method is ill-conditioned near a branch point, so those are located on the step's
cubic, which at this length is as good as the curve.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contkur.arrays import EPS, Bools, Floats, Ints
from contkur.engine.contract import TURN, Critical, Curves, Mark, Monitored, Points, Problem
from contkur.engine.corrector import Arcs, correct
from contkur.engine.events import AT_REST, Monitor
from contkur.engine.roots import locate_zeros

# The cubic errs by about length⁴, and rounding at its ends by about EPS / length.
MAX_SINGULAR_STEP = 1e-3
PRECISION = 1e-14
# Eigenvalues that cross closer together than this cross at one point.
COINCIDENT = 1e-10
# A change of the determinant's sign this near to such a point belongs to it.
NEAR = 1e-6
# The curve has left the cubic where it is this far off, relative to its distance from the crossing.
ASTRAY = 1e-3
# A gap is real if it is this many times wider than the scatter that rounding causes.
ABOVE_ROUNDING = 1e4
NEAREST_PROBE = 1e-11
# That scatter is measured from this many starts, at this share of the distance to the crossing.
SCATTER_STARTS, SCATTER_RADIUS, SCATTER_ITERATIONS = 4, 0.02, 6
# The unstable directions on the two sides of a fold are counted this far from it.
BESIDE_FOLD = 1e-6


class SingularStep(NamedTuple):
    """The singular points of a step, and the fractions of it at which they lie."""

    points: Curves
    fraction: Floats
    counts: Ints
    """The unstable directions before the first point, and after each."""
    jumped: bool


class _Crossing(NamedTuple):
    """A fraction of a step, the unstable directions on its two sides, and what crosses there."""

    fraction: float
    before: int
    after: int
    critical: Critical


def exact_arc(problem: Problem, start: Points, end: Points, tol: float) -> Arcs:
    """Return the step's cubic. Near a branch point its tangents need another Newton iteration."""
    ends = Points.concatenate([start, end])
    border = problem.apply_metric(ends.tangent)
    exact = correct(problem, ends.u, border, ends.curve_id, tol, signature=False)
    solved = exact.converged
    ends.u[solved], ends.tangent[solved] = exact.points.u[solved], exact.points.tangent[solved]
    return Arcs(problem, ends[:1], ends[1:])


def examine(arc: Arcs, start: Monitored, end: Monitored) -> SingularStep:
    """Locate and name the singular points of one step, and check that it has not jumped."""
    strict = _strict(arc)
    crossings = _count_changes(strict, int(start.unstable[0]), int(end.unstable[0]))
    fractions = [crossing.fraction for crossing in crossings]
    if start.orientation[0] != end.orientation[0] and not _flips_at(strict, fractions):
        # A pitchfork met along its side branch: an eigenvalue only touches zero.
        flip = _bisect(strict, 0.0, lambda sign, _: sign != start.orientation[0])
        if all(abs(flip - at) * arc.length[0] > NEAR for at in fractions):
            place = int(np.searchsorted(fractions, flip))
            count = crossings[place - 1].after if place else int(start.unstable[0])
            crossings.insert(place, _Crossing(flip, count, count, Critical(real=1)))
    found = _named(strict, crossings)
    one_real = found.points.multiplicity.tolist() == [1] and found.counts[0] != found.counts[1]
    resting = arc.problem.n_watched and abs(start.value[0, TURN]) < AT_REST
    if resting and one_real and start.orientation[0] == end.orientation[0]:
        # With no flip the parameter has turned, if too slowly to be seen, as for p = x⁴.
        found.points.mark[:] = Mark.FOLD
    branch_points = found.fraction[found.points.mark == Mark.BRANCH_POINT]
    return found._replace(jumped=any(_has_gap(arc, at) for at in branch_points))


def touch(arc: Arcs, fraction: float, multiplicity: int) -> SingularStep:
    """Name a point at which eigenvalues reach zero that the counts at the ends do not show."""
    strict = _strict(arc)
    point = _point(strict, fraction)
    critical = strict.problem.critical(point)
    if critical.real + critical.oscillating < multiplicity:
        oscillates = strict.problem.oscillates(point.u[0])
        critical = Critical(oscillating=multiplicity) if oscillates else Critical(multiplicity)
    before, after = int(arc.start.unstable[0]), int(arc.end.unstable[0])
    return _named(strict, [_Crossing(fraction, before, after, critical)])


def _count_changes(arc: Arcs, first: int, last: int) -> list[_Crossing]:
    """Find by bisection where the count of unstable directions moves from `first` to `last`."""
    way = 1 if last > first else -1
    crossings: list[_Crossing] = []
    before, low = first, 0.0
    while before != last:
        found = _bisect(arc, low, _count_passes(before, way))
        critical = arc.problem.critical(_point(arc, found))
        low = min(1.0, found + max(COINCIDENT, critical.uncertainty) / arc.length[0])
        change = np.clip(way * (_signature(arc, low)[1] - before), 1, abs(last - before))
        crossings.append(_Crossing(found, before, before + way * int(change), critical))
        before = crossings[-1].after
    return crossings


def _count_passes(before: int, way: int) -> Callable[[float, int], bool]:
    return lambda _, count: way * (count - before) > 0


def _named(arc: Arcs, crossings: list[_Crossing]) -> SingularStep:
    """Make the events. A real eigenvalue and a pair that cross together make one each."""
    at = np.array([crossing.fraction for crossing in crossings])
    between = np.concatenate([[0.0], (at[:-1] + at[1:]) / 2, [1.0]])
    probes = arc.interpolated(np.zeros(len(between), dtype=np.int64), between)
    rising = arc.problem.parameter.rate(probes.u, probes.tangent, probes.curve_id) > 0
    events, fractions, counts = [], [], [crossings[0].before]
    for crossing, turns in zip(crossings, rising[:-1] != rising[1:], strict=True):
        point, change = _point(arc, crossing.fraction), abs(crossing.after - crossing.before)
        point.unstable = np.array([min(crossing.before, crossing.after)])
        real, oscillating, _ = crossing.critical
        if real + oscillating < change:
            pairs = change % 2 == 0 and arc.problem.oscillates(point.u[0])
            real, oscillating = (0, change) if pairs else (change, 0)
        folds = turns and real == 1 and change % 2 == 1
        kinds = (Mark.FOLD if folds else Mark.BRANCH_POINT, real), (Mark.HOPF, oscillating)
        for mark, multiplicity in kinds:
            if multiplicity:
                events.append(Curves.of(point, mark, multiplicity=multiplicity))
                fractions.append(crossing.fraction)
                counts.append(crossing.after)
    return SingularStep(Curves.concatenate(events), np.array(fractions), np.array(counts), False)


def _strict(arc: Arcs) -> Arcs:
    ends = np.concatenate([arc.start.u, arc.end.u])
    return Arcs(arc.problem.strict(ends), arc.start, arc.end)


def _point(arc: Arcs, fraction: float) -> Points:
    return arc.interpolated(np.zeros(1, dtype=np.int64), np.array([fraction]))


def only_folds(monitor: Monitor, start: Monitored, end: Monitored, tol: float) -> Bools:
    """Mark the turning steps in which the fold alone changes the count of unstable directions.

    A Hopf point and then a fold can take the count from 0 to 2 to 1, which at the ends of the
    step looks like the fold alone.
    """
    problem, rows = monitor.problem, np.arange(len(start))
    arcs, column = Arcs(problem, start, end), np.full(len(start), TURN)
    polygon = monitor.polygon(start, end, rows, column, arcs.length)
    fold, _ = locate_zeros(monitor, arcs, column, polygon, tol)
    before, after = (
        problem.linearize(fold.u + offset * fold.tangent, arcs.border, start.curve_id).signature(
            rows
        )[1]
        for offset in (-BESIDE_FOLD, BESIDE_FOLD)
    )
    # So near the fold its own eigenvalue may be lost in rounding, but a pair is not.
    return np.asarray(np.abs(before + after - start.unstable - end.unstable) < 2)


def _signature(arc: Arcs, fraction: float) -> tuple[float, int]:
    row = np.zeros(1, dtype=np.int64)
    u = arc.position(row, np.array([fraction]))
    sign, count = arc.problem.linearize(u, arc.border, arc.start.curve_id).signature(row)
    return float(sign[0]), int(count[0])


def _flips_at(arc: Arcs, fractions: list[float]) -> bool:
    near = COINCIDENT / arc.length[0]
    return any(_signature(arc, at - near)[0] != _signature(arc, at + near)[0] for at in fractions)


def _bisect(arc: Arcs, low: float, passed: Callable[[float, int], bool]) -> float:
    high = 1.0
    while (high - low) * arc.length[0] > PRECISION:
        middle = (low + high) / 2
        low, high = (low, middle) if passed(*_signature(arc, middle)) else (middle, high)
    return (low + high) / 2


def _has_gap(arc: Arcs, fraction: float) -> bool:
    """Say whether the curve bends away from the cubic on the way to the crossing.

    At a true branch point it does not. Beside a gap its distance from the cubic grows as the
    crossing nears. Rounding opens such a gap at most branch points, so one counts only if it
    stands far above the scatter of Newton's method.
    """
    problem, row = arc.problem, np.zeros(1, dtype=np.int64)
    offset = -fraction if fraction > 0.5 else 1 - fraction
    outer, outer_error = arc.position(row, np.array([fraction + offset])), 0.0
    while (distance := abs(offset) * arc.length[0] / 4) > NEAREST_PROBE:
        offset /= 4
        probe = arc.position(row, np.array([fraction + offset]))
        correction = problem.linearize(probe, arc.border, arc.start.curve_id).correction
        error = problem.length(correction)[0]
        if error > ASTRAY * distance and error > 2 * outer_error:
            return bool(error > ABOVE_ROUNDING * _scatter(arc, outer, 4 * distance))
        outer, outer_error = probe, error
    return False


def _scatter(arc: Arcs, u: Floats, distance: float) -> float:
    """Return how far apart Newton's method ends from several starts around `u`."""
    problem, starts = arc.problem, SCATTER_STARTS
    border, curve_id = np.repeat(arc.border, starts, axis=0), np.repeat(arc.start.curve_id, starts)
    chord = (arc.end.u - arc.start.u) / arc.length[0]
    aside = np.random.default_rng(0).standard_normal(border.shape)
    aside -= np.vecdot(aside, border)[:, None] * chord
    trial = u + SCATTER_RADIUS * distance * aside / problem.length(aside)[:, None]
    for _ in range(SCATTER_ITERATIONS):
        correction = problem.linearize(trial, border, curve_id).correction
        trial = trial + correction
    spread = problem.length(np.concatenate([trial - trial[0], correction])).max()
    return float(spread + EPS * problem.length(u)[0] / 100)
