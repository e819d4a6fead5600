"""Every stable state of a tree with an odd interaction, by listing them.

On a tree the powers fix the flows, w h(Δ) = μ·a − b, and the energy is a sum over the edges. So a
state is stable just when each edge rests on an arc of the circle along which w·h rises.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.chebyshev import chebroots
from scipy.optimize.elementwise import find_root

from contkur.arrays import Floats, Ints
from contkur.network.laplacian import GroundedLaplacian

# Zeros of h′ closer than this in cos x, to each other or to the real axis, cannot be told apart.
DOUBLE_ROOT = 1e-5
# Ranges of μ that overlap by less than this share only touch.
TOUCHING = 1e-9


@dataclass(frozen=True)
class TreeStates:
    """The arcs between the extremes of h, and the μ at which each edge can rest on each."""

    laplacian: GroundedLaplacian
    extremes: Floats
    """Arc k runs from entry k to entry k + 1."""
    per_load: Floats
    """a/w for each edge."""
    unloaded: Floats
    """−b/w for each edge."""

    @classmethod
    def of(cls, laplacian: GroundedLaplacian) -> Self | None:
        """Return None unless the network is such a tree, and h′ has only simple zeros."""
        net, model = laplacian.net, laplacian.net.model
        if net.n_loops or not model.is_symmetric:
            return None
        # h′ = Σ k·sine[k]·cos kx is a Chebyshev series in cos x.
        roots = chebroots(np.arange(len(net.interaction.sine)) * net.interaction.sine)
        roots = roots[(np.abs(roots.imag) < DOUBLE_ROOT) & (np.abs(roots.real) < 1 + DOUBLE_ROOT)]
        if np.diff([-1, *np.sort(roots.real), 1]).min() < DOUBLE_ROOT:
            return None
        half = np.sort(np.arccos(roots.real))
        extremes = np.concatenate([-half[::-1], half, [2 * np.pi - half[-1]]])
        powers = np.array([model.drive, -model.net_shunt])
        angles = laplacian.differences(laplacian.relax(laplacian.reduce(powers)))
        return cls(laplacian, extremes, *(angles * model.strength / model.weight))

    def choices(self, mu: float | None = None) -> Iterator[tuple[Ints, float]]:
        """Yield an arc for each edge, and a μ (`mu`, if given) at which they make a state."""
        low, high = self._ranges()
        if mu is not None:
            low = np.where((low < mu) & (mu < high), low, np.inf)
        # What the later edges allow at most, so that a hopeless choice is dropped at once.
        onward_low = np.maximum.accumulate(low.min(axis=1)[::-1])[::-1]
        onward_high = np.minimum.accumulate(high.max(axis=1)[::-1])[::-1]
        nearest_zero_last = np.argsort(-np.abs(self.extremes[:-1] + self.extremes[1:]))
        stack: list[tuple[list[int], float, float]] = [([], -np.inf, np.inf)]
        while stack:
            arcs, start, end = stack.pop()
            if (edge := len(arcs)) == len(low):
                inside = (start + min(end, 3 * start + 1)) / 2 if start >= 0 else 0.0
                yield np.array(arcs), inside if mu is None else mu
                continue
            for arc in nearest_zero_last:
                first = max(start, low[edge, arc], onward_low[edge])
                last = min(end, high[edge, arc], onward_high[edge])
                if max(first, 0.0) < last * (1 - TOUCHING):
                    stack.append(([*arcs, arc], first, last))

    def free_phases(self, arcs: Ints, mu: Floats) -> Floats:
        """Return the states for rows of arcs, each at its μ."""
        laplacian, net = self.laplacian, self.laplacian.net
        angle = find_root(
            lambda x, flow: net.interaction(x) - flow,
            (self.extremes[arcs], self.extremes[arcs + 1]),
            args=(np.outer(mu, self.per_load) + self.unloaded,),
        ).x
        return laplacian.relax(laplacian.outflow(laplacian.strength * (angle + net.shift)))

    def _ranges(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest μ, of shape (edges, arcs); ∞ and −∞ for none."""
        net = self.laplacian.net
        value = net.interaction(self.extremes)
        rising = np.outer(net.weight, np.diff(value)) > 0
        # An edge that carries no power has ±∞ here, so every μ or none.
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = (value - self.unloaded[:, None]) / self.per_load[:, None]
        low, high = (pick(reached[:, :-1], reached[:, 1:]) for pick in (np.minimum, np.maximum))
        usable = rising & (low < high)
        return np.where(usable, low, np.inf), np.where(usable, high, -np.inf)
