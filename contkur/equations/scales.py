"""What counts as a large change of each unknown and of p, at the start and along the curve.

The scale of an unknown is its size. Near zero that says nothing, so there it is the length of
f's first feature, or the change at which the unknown begins to matter in some equation. The
scale of p is the change that moves f as much as a large change of x does. All of these follow
the user's units.
"""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.equations.differences import difference_steps
from contkur.equations.features import ALONE_UP_TO, bends_nearby, features_at_zero, features_nearby
from contkur.equations.sensitivities import (
    balanced,
    displaced,
    influence,
    is_noisy,
    parameter_response,
)
from contkur.equations.system import System

# At the start, features are sought between these lengths, in at most this many rounds.
SHORTEST, LONGEST, ROUNDS = 1e-24, 1e14, 3
# Along the curve, they are sought down to this share of the scale. A passing bend below the second
# share may be rounding.
FINEST, FINEST_BEND = 1e-9, 1e-6
# Without a feature to call for it, no scale falls below this share of what it was; with one, below
# the second share. A curve that looks the same at every scale would else never reach zero.
DEEPEST, DEEPEST_EVER = 1e-3, 1e-12
# A scale is at least this share of a length on which the rounding of f could be seen.
ABOVE_ROUNDING = 1e-5
# A falling unknown is measured by its size down to this share of the change at which it matters.
STILL_MATTERS = 0.25
# An unknown whose size is above this share of its scale may be what sets that scale.
SETS_SCALE = 1 / 8
# Scales that differ by less than this factor are the same, and none rises faster without cause.
SIMILAR = 4.0
# Where a curve flattens out, the rounding of p would make false folds on too fine a scale. So the
# scale starts at no less than the first share of p, is not lowered below the second, and is never
# below the third.
FIRST_OF_P, KEPT_OF_P, LEAST_OF_P = 0.05, 0.3, 1e-4
# A change by this share of a scale is none.
SLIGHT = 0.01


class Scales(NamedTuple):
    """Lengths for the n + 1 entries of a point."""

    size: Floats
    """A large change."""
    smooth: Floats
    """A length, at least `size`, within which f is not known to have a feature."""
    widest: Floats
    """The largest `size` so far."""
    given: Floats | None = None
    """The user's own scales of x, which take the place of those found."""

    @property
    def step(self) -> Floats:
        """The steps of finite differences."""
        return difference_steps(np.sqrt(self.size) * np.sqrt(self.smooth))

    @classmethod
    def of(cls, size: Floats) -> "Scales":
        """Return scales of which only the sizes are known."""
        return cls(size, size, size)

    def set_by_size(self, point: Floats) -> Bools:
        """Mark the entries whose scale may have to fall when they do."""
        marked = np.abs(point) > SETS_SCALE * self.size
        marked[:-1] &= self.given is None
        return np.asarray(marked)


def initial_scales(
    system: System,
    point: Floats,
    bounds: tuple[float, float],
    given: Floats | None = None,
    extent: Floats | float = 0.0,
) -> Scales:
    """Find the scales at a point. `extent` is how far the curve is known to range around it."""
    nearby = features_nearby(system, point)
    if given is not None:
        nearby[:-1] = given
    least = np.minimum(np.maximum(np.abs(point), extent), nearby)
    least[:-1] = least[:-1] if given is None else given
    least[-1] = min(least[-1], bounds[1] - bounds[0])
    wanted = np.append(np.full(system.n, given is None), bounds[0] <= 0 <= bounds[1])
    size, ends = least.copy(), np.outer([SHORTEST, LONGEST], np.ones(len(point)))
    floor_p = max(LEAST_OF_P * abs(point[-1]), np.broadcast_to(extent, size.shape)[-1])

    def with_scale_of_p(size: Floats) -> Floats:
        response = max(min(parameter_response(system, point, size, bounds), feature[-1]), floor_p)
        return np.append(size[:-1], min(response, nearby[-1], bounds[1] - bounds[0]))

    for _ in range(ROUNDS):
        probe, before = displaced(system, point, size, bounds), size[-1]
        whole, nonlinear, _ = features_at_zero(system, probe, wanted, *ends)
        feature = np.minimum(np.minimum(whole, nonlinear), nearby)
        size = np.where((least == 0) & np.isfinite(feature), feature, size)
        size[-1] = min(size[-1] or 1.0, bounds[1] - bounds[0])
        if size.all():
            size = with_scale_of_p(size)
        elif not before:
            # At p = 0 a term may vanish, and its features with it.
            continue
        size = with_scale_of_p(_without_features(system, point, size, feature, least, bounds))
        at_zero = _near_zero(system, point, size, feature, nonlinear, bounds)
        size[:-1] = np.minimum(np.maximum(at_zero, least), nearby)[:-1]
        if before / SIMILAR < size[-1] < before * SIMILAR:
            break
    if given is None and system.n <= ALONE_UP_TO:
        bends = bends_nearby(system, point, displaced(system, point, size, bounds))
        nearby[:-1] = np.minimum(nearby[:-1], bends)
        if (nearby < size).any():
            size = with_scale_of_p(np.minimum(size, nearby))
    size[-1] = max(size[-1], min(FIRST_OF_P * abs(point[-1]), nearby[-1], bounds[1] - bounds[0]))
    smooth = np.where(np.isfinite(nonlinear), np.minimum(nonlinear, nearby), size)
    return Scales(size, np.maximum(smooth, size), size, given)


def _without_features(
    system: System,
    point: Floats,
    size: Floats,
    feature: Floats,
    least: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """Give scales to the unknowns that are about zero, and along which f has no feature."""
    featureless = np.isinf(feature)
    if system.n > ALONE_UP_TO:
        common = size[:-1].max() or 1.0
        return np.append(np.where(featureless, np.maximum(least, common), size)[:-1], size[-1])
    free = np.append(featureless[:-1], featureless[-1] and not least[-1] and not size.all())
    return balanced(system, point, np.where(size > 0, size, 1.0), free, least, bounds)


def _near_zero(
    system: System,
    point: Floats,
    size: Floats,
    feature: Floats,
    nonlinear: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """Return the scale of each unknown at zero: its feature, or less if it matters sooner."""
    if system.n > ALONE_UP_TO:
        matters = np.full(len(size), np.abs(point[:-1]).max() or np.inf)
    else:
        matters = influence(system, point, size, bounds)
    measurable = ABOVE_ROUNDING * np.where(np.isfinite(nonlinear), nonlinear, SLIGHT * feature)
    return np.where(
        np.isfinite(feature), np.maximum(np.minimum(feature, matters), measurable), size
    )


def next_scales(
    system: System, scales: Scales, old: Floats, new: Floats, bounds: tuple[float, float]
) -> Scales:
    """Carry the scales that were found at the point `old` along the curve to `new`."""
    feature, travelled = _features_ahead(system, scales, old, new, bounds), np.abs(new - old)
    # An unknown far from zero may have a small scale, which grows only as it travels.
    own = np.minimum(np.abs(new), scales.size + travelled)
    smooth = np.maximum(np.minimum(scales.smooth, feature), own)
    deepest = np.minimum(scales.size, DEEPEST * np.maximum(smooth, np.abs(new)))
    nearby = np.maximum(features_nearby(system, new, scales.size), deepest)
    if scales.given is None:
        floor = np.minimum(_floor(system, scales, old, new, smooth, bounds), feature)
        size = np.minimum(np.maximum(own, floor), nearby)
    else:
        size = np.append(np.maximum(scales.given, SLIGHT * np.abs(new[:-1])), 0.0)
        nearby[:-1] = size[:-1]

    size[-1] = scales.size[-1]
    response = min(parameter_response(system, new, size, bounds), feature[-1])
    # Where x stays put, as on a trivial branch, p's response vanishes at each branch point.
    x_rests = (travelled < SLIGHT * scales.size)[:-1].all()
    least = min(size[-1], DEEPEST * smooth[-1]) if x_rests else DEEPEST * size[-1]
    p = abs(new[-1])
    least = max(least, LEAST_OF_P * p, min(KEPT_OF_P * p, size[-1]), min(p, travelled[-1]))
    size[-1] = min(max(response, least), nearby[-1], bounds[1] - bounds[0])
    smooth[-1] = smooth[-1] if x_rests else size[-1]
    smooth = np.maximum(np.where(nearby <= size, size, smooth), size)
    return Scales(size, smooth, np.maximum(scales.widest, size), scales.given)


def _features_ahead(
    system: System, scales: Scales, old: Floats, new: Floats, bounds: tuple[float, float]
) -> Floats:
    """Return the length of f's first feature at zero, for the entries that fall toward it."""
    falling = scales.set_by_size(old) & (np.abs(new) < np.abs(old))
    falling[-1] &= bounds[0] <= 0 <= bounds[1]
    probe = displaced(system, new, scales.size, bounds)
    found = features_at_zero(system, probe, falling, FINEST * scales.size, scales.smooth)
    passing = np.where(found.passing > FINEST_BEND * scales.size, found.passing, np.inf)
    return np.maximum(np.minimum(found.nonlinear, passing), DEEPEST_EVER * scales.widest)


def _floor(
    system: System,
    scales: Scales,
    old: Floats,
    new: Floats,
    smooth: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """Return the least scale of each unknown. It falls only as far as the unknown has fallen."""
    size = scales.size
    if (np.abs(new) < np.abs(old))[:-1].any() and is_noisy(system, new, size):
        return size
    if system.n > ALONE_UP_TO:
        # In a field, single values pass zero all the time; what counts is the size of the whole.
        was, now = (np.linalg.norm((point / size)[:-1]) for point in (old, new))
        return np.asarray(
            np.maximum(size * np.fmin(now / was, 1.0), np.minimum(size, DEEPEST * smooth))
        )
    matters = influence(system, new, size, bounds)
    fall = np.where(scales.set_by_size(old), np.abs(new / old), 1.0)
    known = np.where(np.isfinite(matters), matters, 0.0)
    floor = np.maximum.reduce([size * fall, STILL_MATTERS * known, DEEPEST * smooth])
    measurable = np.minimum(ABOVE_ROUNDING * known, SIMILAR * size)
    return np.asarray(np.maximum(np.minimum(floor, size), measurable))
