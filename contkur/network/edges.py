"""Edges as they were given, and the rules by which several become one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from contkur.arrays import EPS, Bools, Floats, Ints
from contkur.errors import InputError

# Two directions of a line agree if they differ by no more than printing to 12 digits would.
AGREEMENT = 1e-11
# Parallel edges cancel if their sum is this small beside their sizes.
CANCELLED = 4 * EPS


@dataclass(frozen=True)
class Edges:
    """One value for each edge, named as in `Network`. Edges may be parallel, or carry nothing."""

    source: Ints
    target: Ints
    weight: Floats
    shift: Floats
    conductance: Floats

    def __len__(self) -> int:
        return len(self.source)

    def take(self, rows: Bools | Ints) -> Self:
        """Return some of the edges."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def renumbered(self, position: Ints) -> Self:
        """Return the edges after node i has moved to `position[i]`."""
        return replace(self, source=position[self.source], target=position[self.target])

    def pairs(self) -> tuple[Ints, Ints, Bools]:
        """Group the edges that join the same two nodes.

        Returns the first edge of each pair of nodes, the pair of each edge, and whether an edge
        runs the same way as the first of its pair.
        """
        low, high = np.minimum(self.source, self.target), np.maximum(self.source, self.target)
        key = low * (high.max(initial=0) + 1) + high
        _, first, pair = np.unique(key, return_index=True, return_inverse=True)
        return first, pair, np.asarray(self.source == self.source[first][pair])


def series_admittance(resistance: Floats, reactance: Floats) -> tuple[Floats, Floats]:
    """Return w and g of lines, from g − iw = 1/(r + ix). The reactance must not be zero."""
    ratio = resistance / reactance
    weight = 1 / (reactance + ratio * resistance)
    return weight, ratio * weight


def merge_parallel(edges: Edges) -> Edges:
    """Add parallel edges as phasors w·exp(−iα), and drop those that cancel.

    The two ends of lossy lines with unequal shifts see sums of unequal size, which no single
    edge gives. So of lossy lines only those with the same shift are added.
    """
    first, group, forward = edges.pairs()
    if len(first) == len(edges):
        return edges
    shift = np.where(forward, edges.shift, -edges.shift)
    if edges.conductance.any():
        lossy = np.bincount(group, edges.conductance != 0) > 0
        keys = np.column_stack([group, np.where(lossy[group], shift, 0.0) + 0.0])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        group = group.ravel()
    # Phasors are taken relative to the first edge, so that a lone edge stays exactly as given.
    relative = shift - shift[first][group]
    real = np.bincount(group, edges.weight * np.cos(relative))
    imaginary = np.bincount(group, edges.weight * np.sin(relative))
    sign = np.where(real < 0, -1.0, 1.0)
    merged = replace(
        edges.take(first),
        weight=sign * np.hypot(real, imaginary),
        shift=edges.shift[first] + np.arctan2(sign * imaginary, sign * real),
        conductance=np.bincount(group, edges.conductance).astype(float),
    )
    cancelled = np.abs(merged.weight) <= CANCELLED * np.bincount(group, np.abs(edges.weight))
    in_order = np.argsort(first)
    return merged.take(in_order[(~cancelled | (merged.conductance != 0))[in_order]])


def one_direction(nodes: Sequence[Hashable], edges: Edges, advice: str = "") -> Bools:
    """Mark the edges that remain when a line given in both directions is kept in its first."""
    first, pair, forward = edges.pairs()
    # The way back has the opposite shift, so the two directions should cancel in these sums.
    sign = np.where(forward, 1.0, -1.0)
    gap = sum(
        np.abs(np.bincount(pair, part))
        for part in (
            sign * edges.weight * np.cos(edges.shift),
            edges.weight * np.sin(edges.shift),
            sign * edges.conductance,
        )
    )
    size = np.bincount(pair, np.hypot(edges.weight, edges.conductance))
    unequal = ~forward & (gap > AGREEMENT * size)[pair]
    if unequal.any():
        back = int(np.argmax(unequal))
        raise InputError(
            "the two directions of a directed edge disagree: "
            f"{_described(nodes, edges, first[pair[back]])}, but {_described(nodes, edges, back)}; "
            "the model needs equal weights and opposite shifts" + f". {advice}" * bool(advice)
        )
    return forward


def _described(nodes: Sequence[Hashable], edges: Edges, edge: int) -> str:
    losses = f", conductance {edges.conductance[edge]:.12g}" if edges.conductance.any() else ""
    return (
        f"{nodes[edges.source[edge]]!r} → {nodes[edges.target[edge]]!r} has weight "
        f"{edges.weight[edge]:.12g}{losses} and shift {edges.shift[edge]:.12g}"
    )
