"""Checks and defaults that several public calls share."""

from typing import Any

import numpy as np

from contkur.arrays import positive_number, whole_number
from contkur.errors import InputError
from contkur.executors import pool_of
from contkur.network.network import Network
from contkur.results.options import Options
from contkur.states.finder import SearchOptions

# Eigenvalues are computed by default up to this many nodes, where they cost less than tracing.
SPECTRUM_UP_TO = 120
# The default overshoot, in radians: a whole turn up to this many nodes, and a glimpse beyond.
WHOLE_TURN_UP_TO = 30
GLIMPSE = 0.3
# The default where the unstable side is what the user has asked for.
LONG_OVERSHOOT = 4 * np.pi


def check_network(net: object) -> None:
    """Refuse anything but a Network."""
    if not isinstance(net, Network):
        raise InputError(
            f"expected a Network, not {type(net).__name__}; build one with ring, "
            "from_networkx or read_network"
        )


def wants_spectrum(net: Network, spectrum: bool | None) -> bool:
    """Apply the size rule, unless the user has chosen."""
    return net.n_nodes <= SPECTRUM_UP_TO if spectrum is None else bool(spectrum)


def checked_overshoot(net: Network, overshoot: float | None, *, long: bool = False) -> float:
    """Return how far unstable stretches are traced."""
    if overshoot is None and long:
        return LONG_OVERSHOOT
    if overshoot is None:
        return 2 * np.pi if net.n_nodes <= WHOLE_TURN_UP_TO else GLIMPSE
    return np.inf if overshoot == np.inf else positive_number(overshoot, "overshoot")


def checked_search(
    net: Network,
    options: Options,
    overshoot: float | None,
    max_branches: int | None,
    budget: int | None,
    seed: int,
    executor: Any = None,
) -> SearchOptions:
    """Check the options of a search for all states."""
    check_network(net)
    pool_of(executor)
    return SearchOptions(
        options.for_load(1.0),
        checked_overshoot(net, overshoot),
        None if max_branches is None else whole_number(max_branches, "max_branches", 1),
        None if budget is None else whole_number(budget, "budget", 1),
        whole_number(seed, "seed"),
        executor,
    )
