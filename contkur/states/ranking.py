"""Which states matter most, and so are kept under a cap."""

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem

# Energies that agree to this many decimals, as shares of Σ|w|, are equal.
ENERGY_DECIMALS = 11


def energy(net: Network, angle: Floats) -> Floats:
    """Return Σ |w| (1 − cos Δ) for rows of angles, with Δ turned by π where w is negative.

    For another odd interaction it is Σ w ∫ h. Any other model has no energy, and gets the sine's.
    """
    h = net.interaction
    if h.is_sine or not net.model.is_symmetric:
        return np.asarray((1 - _cosines(net, angle)) @ net.model.strength)
    harmonics = enumerate(h.sine[1:], start=1)
    return np.asarray(sum(b / k * (1 - np.cos(k * angle)) for k, b in harmonics) @ net.weight)


def is_cohesive(net: Network, angle: Floats) -> Bools:
    """Mark the rows in which no line in service is past π/2."""
    return np.asarray((_cosines(net, angle)[:, net.in_service] > 0).all(axis=1))


def cost(net: Network, angle: Floats) -> Floats:
    """Return the energy, raised above that of any cohesive state where a row is not cohesive."""
    return np.asarray(energy(net, angle) + 2 * net.model.strength.sum() * ~is_cohesive(net, angle))


def relative_energy(problem: PhaseProblem, u: Floats) -> Floats:
    """Return `energy` as a share of Σ|w|, rounded so that symmetric states are equal."""
    net = problem.net
    return _as_share(net, energy(net, problem.angles(u)))


def relative_cost(problem: PhaseProblem, u: Floats) -> Floats:
    """Return `cost` as a share of Σ|w|, rounded so that symmetric states are equal."""
    net = problem.net
    return _as_share(net, cost(net, problem.angles(u)))


def best_first(problem: PhaseProblem, u: Floats) -> Floats:
    """Sort states by `cost`, but let the one of least energy be no worse than second."""
    u = u[np.argsort(relative_cost(problem, u), kind="stable")]
    if len(u) > 2 and (lowest := int(np.argmin(relative_energy(problem, u)))) > 1:
        u[1 : lowest + 1] = np.roll(u[1 : lowest + 1], 1, axis=0)
    return u


def best_products(costs: list[Floats], room: int) -> Ints:
    """Return up to `room` choices of one entry from each array, the least in their sum first."""
    chosen, total = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    for values in costs:
        order = np.argsort(values, kind="stable")[:room]
        # The i-th best choice with the j-th best value is no better than i·j such pairs.
        partners = np.minimum(room // np.arange(1, len(total) + 1), len(order))
        row = np.repeat(np.arange(len(total)), partners)
        entry = order[np.arange(len(row)) - np.searchsorted(row, row)]
        sums = total[row] + values[entry]
        best = np.argsort(sums, kind="stable")[:room]
        chosen, total = np.column_stack([chosen[row[best]], entry[best]]), sums[best]
    return chosen


def _as_share(net: Network, values: Floats) -> Floats:
    return np.asarray(np.round(values / net.model.strength.sum(), ENERGY_DECIMALS))


def _cosines(net: Network, angle: Floats) -> Floats:
    return np.asarray(np.where(net.weight < 0, -1.0, 1.0) * np.cos(angle))
