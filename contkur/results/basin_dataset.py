"""The dataset of basins: stable states with their shares of the starts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import betaincinv

from contkur.arrays import Array, Ints
from contkur.completeness import ALL, PARTIAL
from contkur.dynamics.ensemble import UNDECIDED, UNLOCKED
from contkur.dynamics.sampling import Tally
from contkur.results.schema import VARIABLES, make_dataset
from contkur.results.stored_network import network_attrs

FATES = {
    "basin": (("state",), "that end in the state"),
    "unlocked": ((), "that did not lock"),
    "undecided": ((), "whose end was not decided"),
}
PARTS = {
    "": "share of the starts",
    "_low": "lower confidence limit of the share of starts",
    "_high": "upper confidence limit of the share of starts",
    "_count": "number of starts",
}
SHARES = {
    name + suffix: (dims, f"{what} {which}")
    for name, (dims, which) in FATES.items()
    for suffix, what in PARTS.items()
} | {
    "winding": (("state", "cycle"), "winding numbers"),
    "added": (("state",), "whether the search had missed the state"),
    "start_state": (("start",), "state reached; −1 did not lock, −2 undecided, −3 not run"),
}


def basin_dataset(
    states: dict[str, Array], order: Ints, tally: Tally, attrs: dict[str, Any], notes: Sequence[str]
) -> xr.Dataset:
    """Add the shares to the arrays of `states`, which are the tally's in the given `order`."""
    samples, added = tally.counts.total(), order >= tally.n_known
    arrays = states | {"added": added}
    counts = [tally.counts[state] for state in order.tolist()]
    for name, count in zip(
        FATES, (counts, tally.counts[UNLOCKED], tally.counts[UNDECIDED]), strict=True
    ):
        arrays |= _shares(name, np.array(count, dtype=np.int64), samples, attrs["confidence"])
    if tally.fate is not None:
        arrays["start_state"] = fate = tally.fate.copy()
        fate[fate >= 0] = np.argsort(order)[fate[fate >= 0]]

    notes, attrs = list(notes), attrs | {"samples": samples}
    if added.any():
        notes.append(f"the search had missed {added.sum():,} of these states; starts reached them")
        if attrs["completeness"] == ALL:
            attrs["completeness"] = PARTIAL
    attrs |= network_attrs(tally.attractors.motion.net, notes)
    return make_dataset(arrays, "basins", attrs, rows="state", described={**VARIABLES, **SHARES})


def _shares(name: str, count: Ints, samples: int, confidence: float) -> dict[str, Array]:
    """Return shares with Clopper and Pearson's interval, which holds even for counts near zero.

    Its ends are the shares at which a count as high, or as low, has the probability `tail`.
    """
    tail, others = (1 - confidence) / 2, samples - count
    return {
        name: np.asarray(count / (samples or np.nan)),
        f"{name}_low": np.where(count > 0, betaincinv(count, others + 1, tail), 0.0),
        f"{name}_high": np.where(others > 0, betaincinv(count + 1, others, 1 - tail), 1.0),
        f"{name}_count": count,
    }
