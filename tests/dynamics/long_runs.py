"""Where starts end, by long runs of scipy's solver on the equations written out again."""

import numpy as np
from scipy.integrate import solve_ivp

import contkur as ck

NINE = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
NOWHERE = -1


def random_starts(net, count, seed=0):
    return np.random.default_rng(seed).uniform(-np.pi, np.pi, (count, net.n_nodes))


def final_phases(swing, K, starts, duration, velocities=0.0):
    """Integrate all starts as one system, far more accurately than `basins` does.

    Several durations give the phases after each.
    """
    n, swinging = len(swing.P), swing.swinging
    at_source, at_target = np.eye(n)[swing.source], np.eye(n)[swing.target]
    to_angles = (at_source - at_target).T
    damping = np.where(swinging, 1.0, swing.d)

    def rates(_, flat):
        y = flat.reshape(len(starts), -1)
        theta, speed = y[:, :n], y[:, n:]
        angle = theta @ to_angles - swing.shift
        loss = swing.g * (1 - np.cos(angle)) if np.any(swing.g) else 0
        F = (swing.w * swing.h(swing.lag + angle) + loss) @ at_source
        F += (swing.w * swing.h(swing.lag - angle) + loss) @ at_target
        surplus = swing.P - K * (F + swing.s)
        turning = surplus / damping
        turning[:, swinging] = speed
        pushed = (surplus[:, swinging] - swing.d[swinging] * speed) / swing.m[swinging]
        return np.hstack([turning, pushed]).ravel()

    start = np.hstack([starts, (velocities + 0 * starts)[:, swinging]]).ravel()
    times = np.atleast_1d(duration)
    run = solve_ivp(rates, (0, times[-1]), start, "DOP853", times, rtol=1e-9, atol=1e-7)
    return run.y.T.reshape(*np.shape(duration), len(starts), -1)[..., :n]


def state_at(ds, theta, within=1e-2):
    """The position of the state that each row of phases is at, or NOWHERE."""
    change = theta[:, None] - ds.theta.values
    there = (np.abs(np.sin((change - change[..., :1]) / 2)) < within).all(axis=2)
    return there @ np.arange(1, there.shape[1] + 1) + NOWHERE
