"""The options of tracing: checked once, given to the engine, and stored with the result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import Floats, positive_number, real_array, real_number, whole_number
from contkur.engine.contract import Curves, Mark, Settings
from contkur.errors import InputError

Bounds = tuple[float | None, float | None]

# Longer steps would let an angle pass π/2 and return unseen.
LONGEST_STEP = 1.0


@dataclass(frozen=True)
class Options:
    """The options of tracing, with bounds and exact points in the user's parameter."""

    max_step: float = Settings.max_step
    max_steps: int = Settings.max_steps
    tol: float = Settings.tol
    bounds: tuple[float, float] = (-np.inf, np.inf)
    at: tuple[float, ...] = ()

    @classmethod
    def checked(
        cls,
        max_step: float,
        max_steps: int,
        tol: float = Settings.tol,
        bounds: Bounds | None = None,
        at: ArrayLike | None = None,
        *,
        coupling: bool = True,
    ) -> "Options":
        """Check what the user gave. A `coupling` must be positive; any other parameter need not."""
        low, high = _checked_bounds(bounds)
        points = np.unique(real_array(() if at is None else at, "at"))
        if coupling and (-np.inf < low < 0 or high <= 0 or (points <= 0).any()):
            raise InputError("K must be positive, in bounds and at too")
        if (outside := points[(points < low) | (points > high)]).size:
            raise InputError(f"at={outside[0]:g} is outside the bounds ({low:g}, {high:g})")
        return cls(
            min(positive_number(max_step, "max_step"), LONGEST_STEP),
            whole_number(max_steps, "max_steps", 1),
            positive_number(tol, "tol"),
            (max(low, 0.0) if coupling else low, high),
            tuple(points[(points > low) & (points < high)].tolist()),
        )

    def for_load(self, scale: float) -> Settings:
        """Return the settings of a problem whose parameter is scale/K."""
        low, high = self.bounds
        bounds = scale / high if high < np.inf else -np.inf, scale / low if low > 0 else np.inf
        return self._settings(bounds, lambda K: scale / K)

    def for_parameter(self, scale: float) -> Settings:
        """Return the settings of a problem whose parameter is p/scale."""
        return self._settings((self.bounds[0] / scale, self.bounds[1] / scale), lambda p: p / scale)

    def snapped(self, values: Floats, curves: Curves, *, reciprocal: bool) -> Floats:
        """Give points located on a bound or at a requested value exactly that value."""
        bounds = self.bounds[::-1] if reciprocal else self.bounds
        for mark, exact in (Mark.BOUND, bounds), (Mark.LEVEL, self.at):
            rows = curves.mark == mark
            values[rows] = np.array(exact)[curves.index[rows]]
        return values

    def attrs(self) -> dict[str, Any]:
        """Return the settings, to be stored with a result."""
        low, high = self.bounds
        stepping = {"max_step": self.max_step, "max_steps": self.max_steps, "tol": self.tol}
        return stepping | {"lower_bound": low, "upper_bound": high}

    def _settings(self, bounds: tuple[float, float], convert: Callable[[float], float]) -> Settings:
        return Settings(
            self.max_step, self.max_steps, self.tol, bounds, tuple(map(convert, self.at))
        )


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    try:
        low, high = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InputError(f"bounds must be a pair (low, high), not {bounds!r:.60}") from None
    low = -np.inf if low is None or low == -np.inf else real_number(low, "the lower bound")
    high = np.inf if high is None or high == np.inf else real_number(high, "the upper bound")
    if low >= high:
        raise InputError(f"the bounds ({low:g}, {high:g}) are empty; low must be less than high")
    return low, high
