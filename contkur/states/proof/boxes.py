"""Batches of boxes in the edge angles and μ = 1/K, and the ranges of sine and cosine on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats, Ints

# Every computed bound moves outward by this share of the terms that went into it. That is
# about 450 roundings, of which a bound suffers a few, or one for each term of a sum.
PAD = 1e-13


class Range(NamedTuple):
    """Lower and upper bounds, with one column for each box."""

    low: Floats
    high: Floats

    @property
    def middle(self) -> Floats:
        """Halfway between the bounds."""
        return (self.low + self.high) / 2

    @property
    def radius(self) -> Floats:
        """Half the width."""
        return (self.high - self.low) / 2

    def narrow(self, low: Floats, high: Floats) -> None:
        """Intersect with other bounds, in place. A NaN is no bound."""
        np.fmax(self.low, low, out=self.low)
        np.fmin(self.high, high, out=self.high)


@dataclass(frozen=True)
class Boxes:
    """One box to a column. The rows are the angles, each within [−π, π], and then μ."""

    low: Floats
    high: Floats
    share: Floats
    """The part of the whole volume that each stands for: a cut gives half to either side."""

    @classmethod
    def whole(cls, n_edges: int, least_mu: float, most_mu: float) -> "Boxes":
        """Return the one box that holds every state in a range of μ."""
        half_turn = np.full(n_edges, np.pi)
        low, high = np.append(-half_turn, least_mu), np.append(half_turn, most_mu)
        return cls(low[:, None], high[:, None], np.ones(1))

    @classmethod
    def joined(cls, parts: Sequence["Boxes"]) -> "Boxes":
        """Return one batch made of several."""
        columns = zip(*((part.low, part.high, part.share) for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return len(self.share)

    def __getitem__(self, which: Bools | Ints | slice) -> "Boxes":
        """Return a copy of some boxes, which may then be narrowed in place."""
        chosen = np.arange(len(self))[which]
        return Boxes(self.low.take(chosen, 1), self.high.take(chosen, 1), self.share[chosen])

    @property
    def angle(self) -> Range:
        """A view of the angles' bounds."""
        return Range(self.low[:-1], self.high[:-1])

    @property
    def mu(self) -> Range:
        """A view of the bounds on μ."""
        return Range(self.low[-1], self.high[-1])

    @property
    def width(self) -> Floats:
        """The widest range of an angle in each box."""
        return np.asarray((self.high[:-1] - self.low[:-1]).max(axis=0))

    def count_at(self, mu: Floats) -> Ints:
        """Return how many of some rising values of μ each box holds."""
        return np.searchsorted(mu, self.mu.high, side="right") - np.searchsorted(mu, self.mu.low)

    def at(self, mu: Floats) -> "Boxes":
        """Return the slices of the boxes at each of some rising values of μ."""
        box = np.repeat(np.arange(len(self)), self.count_at(mu))
        earlier_slices = np.arange(len(box)) - np.searchsorted(box, box)
        slices, level = self[box], np.searchsorted(mu, self.mu.low)[box] + earlier_slices
        slices.low[-1] = slices.high[-1] = mu[level]
        return slices

    def not_empty(self) -> "Boxes":
        """Return the boxes whose bounds have not crossed."""
        kept = np.asarray((self.low <= self.high).all(axis=0))
        return self if kept.all() else self[kept]

    def cut(self, side: Ints, at: Floats) -> "Boxes":
        """Return the two parts of each box, cut across its `side` at a value."""
        parts, box = self[np.repeat(np.arange(len(self)), 2)], 2 * np.arange(len(self))
        parts.high[side, box] = parts.low[side, box + 1] = at
        return Boxes(parts.low, parts.high, parts.share / 2)


def sine_range(angle: Range) -> Range:
    """Return the bounds of sin Δ: its values at the ends, or ±1 if ±π/2 lies between."""
    first, last = np.sin(angle.low), np.sin(angle.high)
    low, high = np.minimum(first, last), np.maximum(first, last)
    low[(angle.low <= -np.pi / 2) & (angle.high >= -np.pi / 2)] = -1.0
    high[(angle.low <= np.pi / 2) & (angle.high >= np.pi / 2)] = 1.0
    return Range(low - PAD, high + PAD)


def largest_cosine(angle: Range) -> Floats:
    """Return an upper bound of cos Δ, from the angle nearest to 0."""
    return np.asarray(np.cos(np.maximum(np.maximum(angle.low, -angle.high), 0.0)) + PAD)


def smallest_cosine(angle: Range) -> Floats:
    """Return a lower bound of cos Δ, from the angle furthest from 0."""
    return np.asarray(np.cos(np.maximum(-angle.low, angle.high)) - PAD)
