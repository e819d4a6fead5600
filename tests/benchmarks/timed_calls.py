"""The calls of contkur that are timed. Each answers with K_critical."""

from inputs import case_path, ring_power
from timing import Timed, stopwatch

import contkur as ck


def ring_diagram(n: int) -> Timed:
    power = ring_power(n)
    return stopwatch(lambda: ck.diagram(ck.ring(power), spectrum=False).K_critical.values)


def ring_critical_couplings(n: int) -> Timed:
    power = ring_power(n)
    return stopwatch(lambda: ck.critical_couplings(ck.ring(power)).values)


def grid_follow(case: str, **reading: bool) -> Timed:
    # A network keeps what it has worked out, so every repeat gets a new one.
    net = ck.read_network(case_path(case), **reading)
    return stopwatch(lambda: ck.follow(net).K_critical.values)
