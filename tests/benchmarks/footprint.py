"""Time and peak memory of one call of contkur, in a process that has done nothing else."""

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from timed_calls import ring_critical_couplings, ring_diagram
from timing import Timed, best_of_repeats

# The first call loads modules. That would add to a small job's memory and flatter the scaling.
WARM_UP_NODES = 9


class Footprint(NamedTuple):
    seconds: float
    baseline: int
    peak: int
    K_critical: np.ndarray

    @property
    def growth(self) -> int:
        return self.peak - self.baseline


def footprint(call: Callable[[Any], Timed], argument: Any) -> Footprint:
    """Measure one of `timed_calls`. The peak is that of the first run, input included."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        return fresh.submit(_measure, call, argument).result()


def _measure(call: Callable[[Any], Timed], argument: Any) -> Footprint:
    ring_diagram(WARM_UP_NODES)
    ring_critical_couplings(WARM_UP_NODES)
    baseline = _resident_bytes("VmRSS")
    first = call(argument)
    # Unlike getrusage, this peak does not inherit that of the parent process.
    peak = _resident_bytes("VmHWM")
    best = best_of_repeats(lambda: call(argument), warm_up=first)
    return Footprint(best.seconds, baseline, peak, best.answer)


def _resident_bytes(field: str) -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s*(\d+) kB", status)[1])
