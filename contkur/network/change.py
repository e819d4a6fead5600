"""Comparing two networks that should differ only in their values."""

import dataclasses
from typing import Any

import numpy as np

from contkur.arrays import Array, Floats, wrap
from contkur.network.interaction import Interaction
from contkur.network.model import Model
from contkur.network.network import Network

LINEAR_TERMS = ("power", "frequency", "weight", "shift", "conductance", "shunt", "lag")


def graph_change(net: Network, other: Network) -> str:
    """Say how the other network's nodes, edges or slack differ; nothing if they do not."""
    if other.topology is not net.topology:
        if not np.array_equal(net.nodes, other.nodes):
            return _first_change("node", net.nodes.tolist(), other.nodes.tolist())
        if not np.array_equal([net.source, net.target], [other.source, other.target]):
            return _first_change(
                "edge", *(list(map(tuple, n.edges.tolist())) for n in (net, other))
            )
    same_slack = other.damping is net.damping or other.model.slack == net.model.slack
    return "" if same_slack else "its slack is another"


def _first_change(noun: str, before: list[Any], after: list[Any]) -> str:
    for verb, these, those in ("lacks", before, set(after)), ("has the new", after, set(before)):
        if odd := [item for item in these if item not in those]:
            return f"it {verb} {noun} {odd[0]!r:.60}"
    return f"its {noun}s are in another order"


class Distance:
    """How far apart two models are, so that 1 is a large change in any units.

    Angles count in radians, and the other terms relative to their own or a typical size.
    """

    def __init__(self, net: Network, K: float) -> None:
        model = net.model
        self._edge = float(np.median(model.strength[model.strength > 0]))
        self._node = abs(net.topology.incidence) @ model.strength
        self._power = K * self._node
        self._damping = model.damping[np.isfinite(model.damping)].mean()
        # With this inertia a node goes from creeping to swinging.
        self._inertia = self._damping**2 / self._power.mean()

    def __call__(self, one: Model, other: Model) -> float:
        """Return the largest change of any term."""
        edge = np.maximum(np.maximum(one.strength, other.strength), self._edge)
        changes = [(one.weight - other.weight) / edge]
        # `replace` shares the arrays that it leaves alone.
        if one.shift is not other.shift:
            changes.append(wrap(one.shift - other.shift))
        if one.drive is not other.drive:
            changes.append(_at_nodes(one.drive, other.drive, self._power))
        if not (one.is_plain and other.is_plain):
            changes += [
                wrap(one.lag - other.lag),
                (one.conductance - other.conductance) / edge,
                _at_nodes(one.shunt, other.shunt, self._node),
                _relative(one.inertia, other.inertia, self._inertia),
                _relative(one.damping, other.damping, self._damping),
                _interaction_change(one.interaction, other.interaction),
            ]
        return float(np.abs(np.concatenate(changes)).max())


def _at_nodes(one: Floats, other: Floats, capacity: Floats) -> Floats:
    """Return the changes as shares of what each node's edges carry, or of more if some need it."""
    return np.asarray((one - other) / capacity / max(1.0, np.abs([one, other] / capacity).max()))


def _relative(one: Floats, other: Floats, typical: float) -> Floats:
    one, other = one[np.isfinite(one)], other[np.isfinite(other)]
    return np.asarray((one - other) / np.maximum(np.maximum(one, other), typical))


def _interaction_change(one: Interaction, other: Interaction) -> Floats:
    """Return the change of each Fourier coefficient of h′, and of the constant in h."""
    first, second = _coefficients(one, other)
    harmonic = np.maximum(np.arange(first.shape[1]), 1)
    return np.ravel(harmonic * (first - second) / np.abs(harmonic * first).max())


def _coefficients(*interactions: Interaction) -> list[Array]:
    count = max(len(h.sine) for h in interactions)
    return [np.pad([h.cosine, h.sine], ((0, 0), (0, count - len(h.sine)))) for h in interactions]


def extrapolated(inner: Network, outer: Network) -> Network:
    """Return the network as far beyond `outer` as that is from `inner`."""
    terms = {name: 2 * getattr(outer, name) - getattr(inner, name) for name in LINEAR_TERMS}
    for name in "inertia", "damping":
        # These must keep their sign, and the slack's damping is infinite.
        value = getattr(outer, name)
        terms[name] = np.maximum(2 * value - np.nan_to_num(getattr(inner, name)), value / 2)
    if inner.interaction is not outer.interaction:
        before, after = _coefficients(inner.interaction, outer.interaction)
        terms["interaction"] = Interaction(*(2 * after - before))
    return dataclasses.replace(outer, _topology=outer.topology, **terms)
