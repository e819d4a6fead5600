"""Making a grid's generation meet its load, and saying how that was done."""

import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.errors import InputError
from contkur.io.matpower.tables import GENERATOR, REFERENCE
from contkur.network.assumptions import warn_user

# A reference bus that takes more of the load than this decides the margin, as a rule.
LARGE_SHARE = 0.1
_CHOICES = "slack='distributed' (--slack distributed) or the number of a bus"


@dataclass(frozen=True)
class Buses:
    """The buses of one island. Powers are in MW, and count only generators in service."""

    number: Ints
    kind: Floats
    generation: Floats
    load: Floats
    has_generator: Bools
    node: Ints
    """The node that each bus is part of; zero reactance makes one node of several."""


@dataclass(frozen=True)
class Balance:
    """Each bus's power in MW, the bus that takes any losses, and the facts for `Assumptions`."""

    power: Floats
    slack_bus: int | None
    facts: dict[str, Any]


def balance(buses: Buses, slack: str | int, *, losses: bool) -> Balance:
    """Balance the island by the rule that `from_matpower` describes under `slack`."""
    rule = _checked_rule(slack)
    load = float(buses.load.sum())
    shortfall = load - float(buses.generation.sum())
    share = abs(shortfall / load) if load else np.inf if shortfall else 0.0
    amount = f"{_rounded(shortfall, 6)} MW"
    if load:
        amount += f", {_rounded(100 * share, 2)}% of the load"
    facts = {"slack_power_mw": shortfall, "slack_share": share}
    if rule == "distributed":
        return _distribute(buses, facts, amount, losses=losses)

    bus = _reference_bus(buses) if rule == "reference" else _chosen_bus(buses, int(rule))
    name = f"{'the reference' if rule == 'reference' else 'the slack'} bus {buses.number[bus]}"
    note = f"{name} takes {amount}" + ", before losses" * losses
    doubtful = rule == "reference" and share > LARGE_SHARE
    if not buses.has_generator[buses.node == buses.node[bus]].any():
        note, doubtful = f"{note}, but has no generator in service", True
    if doubtful:
        # A feeder from pandapower has no generation to scale, only an external grid.
        can_distribute = buses.generation.sum() > 0 and load > 0
        advice = f"choose {_CHOICES}" if can_distribute else "slack= or --slack picks another bus"
        warn_user(f"{note}, so the margin may mislead; {advice}")
    power = buses.generation - buses.load
    power[bus] += shortfall
    chosen = {"slack": "reference" if rule == "reference" else "bus"}
    said = {"slack_bus": int(buses.number[bus]), **facts, "slack_note": note}
    return Balance(power, bus if losses else None, chosen | said)


def _rounded(value: float, digits: int) -> str:
    """Write a number without an exponent, and the rounding error of a sum as 0."""
    return np.format_float_positional(round(value, 9) + 0.0, digits, fractional=False, trim="-")


def _checked_rule(slack: Any) -> str | int:
    if isinstance(slack, str):
        if slack in ("reference", "distributed"):
            return slack
        if re.fullmatch("-?[0-9]{1,18}", slack):
            return int(slack)
    elif isinstance(slack, Real) and not isinstance(slack, bool) and float(slack).is_integer():
        return int(float(slack))
    raise InputError(
        f"slack must be 'reference', 'distributed' or the number of a bus, not {slack!r:.40}"
    )


def _distribute(buses: Buses, facts: dict[str, Any], amount: str, *, losses: bool) -> Balance:
    generation, load = float(buses.generation.sum()), float(buses.load.sum())
    if generation <= 0 or load <= 0:
        raise InputError(
            f"a generation of {generation:g} MW cannot be scaled to a load of {load:g} MW; "
            "give slack= or --slack 'reference', or the number of a bus"
        )
    scale = load / generation
    facts = {"slack": "distributed", **facts, "slack_scale": scale}
    note = f"the generation in service is scaled by {scale:.6g}, and so takes {amount}"
    bus = None
    if losses:
        # The model holds one phase, so one bus takes the losses: a reference bus that generates
        # if there is one, else the largest generator.
        preferred = (buses.kind == REFERENCE) & buses.has_generator
        bus = int(np.lexsort([buses.generation, preferred])[-1])
        facts["slack_bus"] = int(buses.number[bus])
        note += f"; bus {buses.number[bus]} was made the slack for the losses"
    return Balance(scale * buses.generation - buses.load, bus, facts | {"slack_note": note})


def _reference_bus(buses: Buses) -> int:
    """Return the reference bus or, as MATPOWER does without one, the first generator bus."""
    reference = np.flatnonzero(buses.kind == REFERENCE)
    if not reference.size:
        reference = np.flatnonzero((buses.kind == GENERATOR) & buses.has_generator)[:1]
    if not reference.size:
        raise InputError(
            f"there is no reference bus (type 3) to take the imbalance of power; choose {_CHOICES}"
        )
    if (others := reference[buses.node[reference] != buses.node[reference[0]]]).size:
        raise InputError(
            f"bus {buses.number[others[0]]} is a second reference bus in the island of bus "
            f"{buses.number[reference[0]]}; choose {_CHOICES}"
        )
    return int(reference[0])


def _chosen_bus(buses: Buses, number: int) -> int:
    if not (found := np.flatnonzero(buses.number == number)).size:
        raise InputError(f"the slack cannot be bus {number}: the island in service has no such bus")
    return int(found[0])
