"""Following one curve in its two directions by turns, so that no part is traced twice."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from contkur.engine.contract import Curves, Points, Problem, Settings, StopRule
from contkur.engine.paths import Path, without_twins
from contkur.engine.stepper import CLOSED, trace


def one_way_then_the_other(
    problem: Problem,
    start: Points,
    settings: Settings,
    stop_rule: StopRule,
    on_step: Callable[[], object],
) -> Path:
    """Follow one start along its tangent as curve 0, and then against it as curve 1.

    A closed curve ends where the first comes back to the start, or the second meets the first.
    """
    forward, backward = np.array([0]), np.array([1])
    start = replace(start, curve_id=forward)
    ahead, stops = trace(problem, start, settings, stop_rule=stop_rule, home=start, on_step=on_step)
    if stops[0] == CLOSED:
        return without_twins(problem, Path(ahead, 0, (None, CLOSED)))
    reverse = Points(backward, start.u, -start.tangent, -start.orientation, start.unstable)
    far_end = replace(reverse, u=ahead.u[-1:], tangent=-ahead.tangent[-1:])
    behind, more = trace(
        problem, reverse, settings, stop_rule=stop_rule, home=far_end, on_step=on_step
    )
    behind = behind[:0:-1]
    joined = Curves.concatenate([replace(behind, tangent=-behind.tangent), ahead])
    ends = (None, CLOSED) if more[1] == CLOSED else (more[1], stops[0])
    return without_twins(problem, Path(joined, len(behind), ends))
