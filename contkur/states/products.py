"""Branches of a whole network, each made of one stable stretch from every block."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from contkur.arrays import Floats
from contkur.network.blocks import Decomposition
from contkur.states.branches import StableBranches, Stretch
from contkur.states.proof.tracing import LONG_LIVED
from contkur.states.ranking import best_products, cost

# Stretches that share less than this part of their μ only touch.
TOUCHING = 1e-9

Choice = tuple[Stretch, ...]


def trace_products(
    whole: StableBranches, parts: Decomposition, blocks: list[StableBranches], room: int
) -> None:
    """Trace the whole network once for each choice of stretches that overlap in K."""
    choices = list(islice(_overlapping(blocks, parts.limit), room + 1))
    whole.overflowed = len(choices) > room
    if whole.overflowed:
        ordered = chain(_best_choices(blocks, parts.limit, room), choices)
        choices = list({tuple(map(id, chosen)): chosen for chosen in ordered}.values())[:room]
    by_mu: dict[float, list[Choice]] = {}
    for chosen in choices:
        by_mu.setdefault(_starting_mu(chosen, parts.limit), []).append(chosen)
    seeds = [np.zeros((0, whole.problem.net.n_nodes))]
    for mu, group in by_mu.items():
        angles = [
            _angles(branches, [chosen[block] for chosen in group], mu)
            for block, branches in enumerate(blocks)
        ]
        seeds.append(whole.problem.pack(parts.phases(angles, np.full(len(group), mu)), mu))
    whole.trace(np.concatenate(seeds))


def _angles(branches: StableBranches, stretches: list[Stretch], mu: float) -> Floats:
    return branches.problem.angles(branches.states(stretches, mu))


def _starting_mu(chosen: Choice, limit: float) -> float:
    """Return 0 if every stretch has a point at K = ∞, or else the middle of what they share."""
    low = max([0.0, *(stretch.low for stretch in chosen)])
    high = min([limit, *(stretch.high for stretch in chosen)])
    at_infinity = low == 0 and all(s.curves.u[0, -1] == 0 or s.high == np.inf for s in chosen)
    return 0.0 if at_infinity else (low + high) / 2


def _overlapping(blocks: list[StableBranches], limit: float) -> Iterator[Choice]:
    """Yield each choice whose stretches share a range of μ."""
    if not all(branches.stretches for branches in blocks):
        return
    stack: list[tuple[Choice, float, float]] = [((), 0.0, limit)]
    while stack:
        chosen, low, high = stack.pop()
        if len(chosen) == len(blocks):
            yield chosen
            continue
        for stretch in reversed(blocks[len(chosen)].stretches):
            start, end = max(low, stretch.low), min(high, stretch.high)
            if start < end * (1 - TOUCHING):
                stack.append(((*chosen, stretch), start, end))


def _best_choices(blocks: list[StableBranches], limit: float, room: int) -> list[Choice]:
    """Return the best choices at the largest μ that has any, and then those at K = ∞."""
    highs = np.minimum([s.high for branches in blocks for s in branches.stretches], limit)
    before_ends = np.unique(highs[np.isfinite(highs)])[::-1] * (1 - 2 * TOUCHING)
    last = next((mu for mu in before_ends if all(b.covering(mu) for b in blocks)), 0.0)
    return _best_at(blocks, last, max(1, int(LONG_LIVED * room))) + _best_at(blocks, 0.0, room)


def _best_at(blocks: list[StableBranches], mu: float, count: int) -> list[Choice]:
    alive = [branches.covering(mu) for branches in blocks]
    costs = [cost(b.problem.net, _angles(b, s, mu)) for b, s in zip(blocks, alive, strict=True)]
    return [
        tuple(stretches[k] for stretches, k in zip(alive, row, strict=True))
        for row in best_products(costs, count)
    ]
