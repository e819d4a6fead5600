"""Following a batch of starts as one array, until each has been caught, judged or given up."""

from dataclasses import dataclass, fields
from itertools import count
from typing import NamedTuple

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints, wrap
from contkur.dynamics.attractors import NOT_CAUGHT, Attractors
from contkur.dynamics.motion import Motion
from contkur.dynamics.patience import Patience
from contkur.dynamics.steps import Attempt, Stepper

# The fate of a start is the number of its state, or one of these.
UNLOCKED, UNDECIDED = -1, -2

# The starts are looked at after each round of this many steps.
STEPS_IN_A_ROUND = 4
# From this round on, at each doubling, those that are left are searched for a missed state.
FIRST_REVIEW = 32
# A step times the fastest rate. Beyond the first value, stability may be what limits an explicit
# step, and a review tries implicit ones. They cost more, and pay only beyond the second.
STIFF_FROM, IMPLICIT_PAYS_FROM = 1.0, 20.0
FIRST_STEP = 0.3
# A chaotic transient can slip for long and then lock. Once a start has done so, the others are
# followed for this many times as long.
BEYOND_LATE_CAPTURE = 4
# A start is slowing down if it slipped this many radians less than its earlier rate would give.
# Steady slipping can fall short by up to a turn in each of the two windows compared.
SLOWED = 2 * 2 * np.pi


class Batch(NamedTuple):
    """Rows of phases and of dθ/dt, and the position of the first among all starts."""

    first: int
    theta: Floats
    velocity: Floats


class Fates(NamedTuple):
    """What became of a batch. States that it found are numbered on from the known ones."""

    fate: Ints
    found: Floats


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a worker needs. A batch's fates depend on nothing else, such as other batches."""

    motion: Motion
    K: float
    known: Floats
    patience: Patience
    tol: float

    def __call__(self, batch: Batch) -> Fates:
        """Follow a batch to its end."""
        ensemble = Ensemble(self, batch)
        ensemble.run()
        return Fates(ensemble.fate, ensemble.attractors.theta[len(self.known) :])


@dataclass
class Moving:
    """The starts that are still followed. Each array's last axis runs over them."""

    row: Ints
    y: Floats
    rate: Floats
    time: Floats
    step: Floats
    implicit: Bools
    # Motion is measured over windows of time, each as long as all before it.
    window_start: Floats
    window_end: Floats
    gained: Floats
    """The change of each phase in this window."""
    travelled: Floats
    """The sum of the rounds' largest changes between two nodes in this window."""
    slipped_late: Bools
    """Whether it has slipped a turn in any window but the first."""
    slip_rate: Floats
    """The largest mean difference of two nodes' frequencies in the window before this one."""

    def keep(self, kept: Bools) -> None:
        """Drop the others."""
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name).compress(kept, axis=-1))

    def accept(self, columns: Array | slice, attempt: Attempt) -> None:
        """Move the columns whose step was accurate enough, and give all their next step size."""
        good = attempt.error <= 1
        self.y[:, columns] = np.where(good, attempt.y, self.y[:, columns])
        self.rate[:, columns] = np.where(good, attempt.rate, self.rate[:, columns])
        self.time[columns] += good * self.step[columns]
        self.step[columns] = attempt.next_step

    def begin_window(self, columns: Bools) -> None:
        """Note how fast these starts slipped, and measure their motion afresh."""
        now = self.time[columns]
        slipped = np.ptp(self.gained[:, columns], axis=0)
        self.slip_rate[columns] = slipped / (now - self.window_start[columns])
        self.window_start[columns], self.window_end[columns] = now, 2 * now
        self.gained[:, columns], self.travelled[columns] = 0.0, 0.0


class Ensemble:
    """One batch under way."""

    def __init__(self, experiment: Experiment, batch: Batch) -> None:
        motion, K, size = experiment.motion, experiment.K, len(batch.theta)
        self.n, self.patience = motion.n, experiment.patience
        self.has_inertia = bool(motion.swinging.size)
        self.fastest_rate = motion.fastest_rate(K)
        self.stepper = Stepper(motion, K, experiment.tol)
        self.attractors = Attractors(motion, K, experiment.known)
        self.fate = np.full(size, UNDECIDED)
        self.latest_capture = 0.0
        """When a start that had slipped late was last caught."""
        y = motion.pack(wrap(batch.theta), batch.velocity)
        self.moving = Moving(
            row=np.arange(size),
            y=y,
            rate=self.stepper.rates(y),
            time=np.zeros(size),
            step=np.full(size, FIRST_STEP / self.fastest_rate),
            implicit=np.zeros(size, dtype=bool),
            window_start=np.zeros(size),
            window_end=np.full(size, self.patience.first_verdict / 2),
            gained=np.zeros((self.n, size)),
            travelled=np.zeros(size),
            slipped_late=np.zeros(size, dtype=bool),
            slip_rate=np.zeros(size),
        )

    def run(self) -> None:
        """Give every start its fate."""
        moving, review = self.moving, FIRST_REVIEW
        for rounds in count(1):
            self._advance()
            if rounds == review:
                self.attractors.discover(moving.y, thorough=False)
                moving.implicit |= moving.step * self.fastest_rate > STIFF_FROM
                review *= 2
            self._retire(out_of_steps=rounds * STEPS_IN_A_ROUND >= self.patience.most_steps)
            if not moving.row.size:
                return

    def _advance(self) -> None:
        moving, phases = self.moving, slice(self.n)
        before = moving.y[phases].copy()
        for _ in range(STEPS_IN_A_ROUND):
            self._step()
        change = moving.y[phases] - before
        moving.gained += change
        moving.travelled += np.ptp(change, axis=0)
        moving.y[phases] = wrap(moving.y[phases])
        moving.implicit &= moving.step * self.fastest_rate > IMPLICIT_PAYS_FROM

    def _step(self) -> None:
        moving, stepper = self.moving, self.stepper
        moving.step = np.minimum(moving.step, np.maximum(self.patience.t_max - moving.time, 0))
        stiff = moving.implicit & (moving.step > 0)
        if stiff.any():
            moving.accept(stiff, stepper.implicit(moving.y[:, stiff], moving.step[stiff]))
        if not stiff.all():
            rest = ~stiff if stiff.any() else slice(None)
            attempt = stepper.explicit(moving.y[:, rest], moving.rate[:, rest], moving.step[rest])
            moving.accept(rest, attempt)

    def _retire(self, *, out_of_steps: bool) -> None:
        moving = self.moving
        # The last condition holds at t_max, and where the steps have shrunk to nothing.
        given_up = out_of_steps | (moving.time + moving.step == moving.time)
        given_up |= moving.time >= self.patience.t_max
        unlocked = self._judge(given_up)
        if (ending := given_up | unlocked).any():
            self.attractors.discover(moving.y[:, ending], thorough=True)
        state = self.attractors.catching(moving.y)
        caught = state != NOT_CAUGHT
        late = caught & moving.slipped_late
        self.latest_capture = float(moving.time[late].max(initial=self.latest_capture))
        self.fate[moving.row[unlocked]] = UNLOCKED
        self.fate[moving.row[caught]] = state[caught]
        if (done := caught | ending).any():
            moving.keep(~done)

    def _judge(self, given_up: Bools) -> Bools:
        """Mark the starts whose window has ended and shows them unlocked; begin the next one."""
        moving = self.moving
        # The first window holds the transient, and proves nothing.
        settled = moving.window_end > self.patience.first_verdict / 2
        due = given_up | (moving.time >= moving.window_end)
        if not (due | settled).any():
            return due
        slipped = np.ptp(moving.gained, axis=0)
        moving.slipped_late |= settled & (slipped > 2 * np.pi)
        waited = moving.time >= BEYOND_LATE_CAPTURE * self.latest_capture
        if self.has_inertia:
            # A spinning node hardly feels its neighbours' damping, and can coast for far longer
            # than any state takes to relax.
            waited &= slipped > moving.slip_rate * (moving.time - moving.window_start) - SLOWED
        restless = self.patience.is_restless(moving.time, slipped, moving.travelled)
        moving.begin_window(due & ~given_up)
        return np.asarray(due & settled & (waited | given_up) & restless)
