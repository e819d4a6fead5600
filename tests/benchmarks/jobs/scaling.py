"""How time and memory grow with a ring, with the answers checked against direct sums."""

from collections.abc import Iterator

import numpy as np
from agreement import DIRECT_TOLERANCE, Disagreement, require_agreement
from direct_sum import critical_coupling
from footprint import Footprint, footprint
from inputs import ring_power, ring_windings
from report import Row, duration, figure, megabytes
from timed_calls import ring_critical_couplings, ring_diagram

RANDOM_BRANCHES = 6


def diagram() -> Iterator[Row]:
    small, large = (footprint(ring_diagram, n) for n in (10**3, 10**4))
    difference = max(_check(10**3, small)[0], _check(10**4, large)[0])
    yield from _growth_rows("`diagram`, n = 10³ → 10⁴", small, large, difference)


def critical_couplings() -> Iterator[Row]:
    small, large = (footprint(ring_critical_couplings, n) for n in (10**5, 10**6))
    difference, checked = _check(10**6, large)
    both = max(_check(10**5, small)[0], difference)
    yield from _growth_rows("`critical_couplings`, n = 10⁵ → 10⁶", small, large, both)
    yield Row(
        f"`critical_couplings`, n = 10⁶, {len(large.K_critical):,} branches",
        f"{duration(large.seconds)}, peak {megabytes(large.peak)}",
        f"direct sums on {len(checked)} branches",
        difference=difference,
        note=f"Checked at q = {checked}.",
    )


def _check(n: int, measured: Footprint) -> tuple[float, list[int]]:
    """Return the largest difference from the direct sum, and the q at which it was compared."""
    windings, ours = ring_windings(n), measured.K_critical
    if len(ours) != len(windings):
        raise Disagreement(f"{len(ours)} branches at n = {n}, where {len(windings)} exist")
    # The hard ones: the extreme q, and the last survivor, which dies next to both boundaries.
    hard = [0, 1, len(ours) - 2, len(ours) - 1, len(ours) // 2, ours.argmin()]
    sample = np.union1d(hard, np.random.default_rng(n).integers(len(ours), size=RANDOM_BRANCHES))
    power = ring_power(n)
    direct = [critical_coupling(power, q) for q in windings[sample]]
    return require_agreement(ours[sample], direct, DIRECT_TOLERANCE), windings[sample].tolist()


def _growth_rows(job: str, small: Footprint, large: Footprint, difference: float) -> Iterator[Row]:
    for quantity, before, after, shown, checked in (
        ("time", small.seconds, large.seconds, duration, difference),
        ("memory above the imports", small.growth, large.growth, megabytes, None),
        ("total resident memory", small.peak, large.peak, megabytes, None),
    ):
        yield Row(
            f"{job}: {quantity}",
            f"{shown(before)} → {shown(after)}",
            "" if checked is None else "direct sums",
            f"{figure(after / before)}×",
            checked,
        )


JOBS = {"diagram-scaling": diagram, "critical-scaling": critical_couplings}
