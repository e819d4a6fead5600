"""Checking the values that a user gives for the nodes and edges of a network."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import EPS, Array, Floats, Ints, one_or_each
from contkur.errors import InputError

# Products and ratios of two values must stay inside the range of a float.
LARGEST_VALUE = 1e100


def check_range(sizes: Floats, name: str) -> None:
    """Refuse sizes whose products would leave the range of a float."""
    if sizes.size and (sizes.max() > LARGEST_VALUE or sizes.min() < 1 / LARGEST_VALUE):
        raise InputError(f"the size of {name} is outside 1e-100 to 1e100; choose other units")


def centred_power(power: Floats) -> tuple[Floats, float]:
    """Remove the mean. Powers that differ only by rounding become exactly zero."""
    largest = np.abs(power).max(keepdims=True)
    check_range(largest[largest > 0], "power")
    mean = float(power.mean())
    if np.ptp(power) <= 4 * EPS * abs(mean):
        return np.zeros_like(power), mean
    centred = power - mean
    # The mean itself was rounded, which matters when it dwarfs the spread.
    leftover = centred.mean()
    if abs(leftover) > EPS * np.abs(centred).max():
        centred -= leftover
    return centred, mean


def checked_weight(values: ArrayLike, count: int, name: str = "weight") -> Floats:
    """Return one weight, or another coefficient of its units, for each of `count`."""
    weight = one_or_each(values, name, count)
    check_range(np.abs(weight[weight != 0]), name)
    return weight


def checked_damping(values: ArrayLike, count: int) -> Floats:
    """Return a damping for each node; one of them may be infinite."""
    damping = one_or_each(values, "damping", count, infinite=True)
    if (held := np.count_nonzero(damping == np.inf)) > 1:
        raise InputError(
            f"damping is infinite at {held} nodes, which leaves the angles between them open; "
            "only one node can be the slack"
        )
    return damping


def check_rates(nodes: Array, inertia: Floats, damping: Floats) -> None:
    """Refuse inertia and damping that give a node no equation, or the network no stable state."""
    for name, values in ("inertia", inertia), ("damping", damping):
        if (negative := np.flatnonzero(values < 0)).size:
            raise InputError(
                f"{name} must not be negative, but it is {values[negative[0]]:g} "
                f"at node {nodes.item(negative[0])!r}"
            )
        check_range(values[(values > 0) & (values < np.inf)], name)
    if (neither := np.flatnonzero((inertia == 0) & (damping == 0))).size:
        raise InputError(
            f"node {nodes.item(neither[0])!r} has neither inertia nor damping, so nothing "
            "says how its phase moves"
        )
    if not damping[damping < np.inf].any():
        raise InputError("no moving node has damping, so no state can attract; give one some")


def check_connected(nodes: Array, source: Ints, target: Ints) -> None:
    """Refuse the edges that remain in service if they do not join all the nodes."""
    graph = sparse.coo_array((np.ones(len(source)), (source, target)), shape=(len(nodes),) * 2)
    count, island = csgraph.connected_components(graph, directed=False)
    if count > 1:
        outside = np.argmax(island != np.argmax(np.bincount(island)))
        raise InputError(
            f"the weights of zero split the network: they cut off node {nodes.item(outside)!r}"
        )
