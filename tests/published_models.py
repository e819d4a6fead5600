"""Published models whose curves of equilibria are known in closed form, with their events.

`point(t)` gives (x, p) along the curve for t in `span`. The events are closed forms, or the zeros
of the leading real parts along `point`; test_published_models.py computes each again that way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cosh, exp, sqrt, tanh


class Model(NamedTuple):
    f: Callable
    point: Callable
    span: tuple
    events: list
    """(kind, p), in the order of t."""
    starts: tuple = ()
    """Values of t that are special starts: where x or p is zero, or far away."""
    open: bool = True
    """Whether the curve goes on to any larger p, with no further event."""
    low: float = np.inf
    """A lower bound, if the least p of the span will not do."""

    def jacobian(self, x, p):
        """Exact to rounding, by a complex step."""
        steps = 1e-30j * np.eye(len(x))
        return np.array([np.imag(self.f(x + step, p)) for step in steps]).T * 1e30


def reactor(x, p):
    rate = p * (1 - x[0]) * exp(x[1])
    return [rate - x[0], 14 * rate - 3 * x[1]]


def gate_rates(v):
    return np.array(
        [
            [0.1 * (v + 40) / (1 - exp(-(v + 40) / 10)), 4 * exp(-(v + 65) / 18)],
            [0.07 * exp(-(v + 65) / 20), 1 / (1 + exp(-(v + 35) / 10))],
            [0.01 * (v + 55) / (1 - exp(-(v + 55) / 10)), 0.125 * exp(-(v + 65) / 80)],
        ]
    ).T


def hodgkin_huxley(x, current):
    (v, m, h, n), (opening, closing) = x, gate_rates(x[0])
    ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.4)
    return [current - ionic, *(opening * (1 - x[1:]) - closing * x[1:])]


def axon_at(v):
    opening, closing = gate_rates(v)
    x = np.array([v, *(opening / (opening + closing))])
    return x, -hodgkin_huxley(x, 0)[0]


def morris_lecar(x, current):
    v, w = x
    calcium, z = 2.2 * (1 + tanh((v + 1.2) / 18)) * (v - 120), (v - 2) / 30
    dv = (current - calcium - 8 * w * (v + 84) - 2 * (v + 60)) / 20
    return [dv, 0.04 * cosh(z / 2) * ((1 + tanh(z)) / 2 - w)]


def muscle_at(v):
    x = [v, (1 + tanh((v - 2) / 30)) / 2]
    return x, -20 * morris_lecar(x, 0)[0]


def fitzhugh_at(v):
    return [v, (v + 0.7) / 0.8], (v + 0.7) / 0.8 - v + v**3 / 3


def lorenz(x, rho):
    return [10 * (x[1] - x[0]), x[0] * (rho - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]


def selkov(x, b):
    flux = (0.1 + x[0] ** 2) * x[1]
    return [flux - x[0], b - flux]


def predation(x, capacity):
    eaten = x[0] * x[1] / (1 + x[0])
    return [x[0] * (1 - x[0] / capacity) - eaten, eaten - x[1] / 2]


def gray_scott(x, k):
    rate = x[0] * x[1] ** 2
    return [0.04 * (1 - x[0]) - rate, rate - (0.04 + k) * x[1]]


def gray_scott_at(v):
    u = 0.04 / (0.04 + v**2)
    return [u, v], u * v - 0.04


PEOPLE = 8e7


def sir(x, beta):
    infected = beta * x[0] * x[1] / PEOPLE
    return [0.02 * (PEOPLE - x[0]) - infected, infected - 0.52 * x[1]]


def endemic_at(beta):
    susceptible = 0.52 * PEOPLE / beta
    return [susceptible, 0.02 * (PEOPLE - susceptible) / 0.52], beta


def budworm_at(x):
    return [x], x / ((1 + x**2) * (1 - x / 1e4))


def switch_at(x):
    return [x], x - 2 * x**4 / (1 + x**4)


FITZHUGH_HOPF = [fitzhugh_at(sign * sqrt(1 - 0.08 * 0.8))[1] for sign in (-1, 1)]
MODELS = {
    "stirred reactor": Model(
        reactor,
        lambda a: ([a, 14 * a / 3], a / (1 - a) * exp(-14 * a / 3)),
        (0, 0.96),
        [("fold", 0.1057389783), ("fold", 0.0889318462), ("hopf", 0.1309000448)],
        (0,),
    ),
    "Hodgkin-Huxley": Model(
        hodgkin_huxley,
        axon_at,
        (-70, -41),
        [("hopf", 9.779338), ("hopf", 154.5263337)],
        (0,),
        False,
    ),
    "Morris-Lecar": Model(
        morris_lecar,
        muscle_at,
        (-70, 20),
        [("hopf", 93.85761837), ("hopf", 212.0188161)],
        (0,),
        False,
    ),
    "FitzHugh-Nagumo": Model(
        lambda x, p: [x[0] - x[0] ** 3 / 3 - x[1] + p, 0.08 * (x[0] + 0.7 - 0.8 * x[1])],
        fitzhugh_at,
        (-2, 2),
        [("hopf", p) for p in FITZHUGH_HOPF],
        (0, -0.7, 1e3),
    ),
    "Lorenz, at rest": Model(
        lorenz, lambda rho: ([0, 0, 0], rho), (0, 30), [("branch_point", 1)], (0, 1e4)
    ),
    "Lorenz, convecting": Model(
        lorenz,
        lambda x: ([x, x, 3 * x**2 / 8], 1 + 3 * x**2 / 8),
        (-10, 10),
        [("hopf", 470 / 19), ("branch_point", 1), ("hopf", 470 / 19)],
        (1e3,),
        low=0,
    ),
    "Brusselator": Model(
        lambda x, b: [2 - (b + 1) * x[0] + x[0] ** 2 * x[1], b * x[0] - x[0] ** 2 * x[1]],
        lambda b: ([2, b / 2], b),
        (0, 8),
        [("hopf", 5)],
        (0, 1e4),
    ),
    "Sel'kov": Model(
        selkov,
        lambda b: ([b, b / (0.1 + b**2)], b),
        (0, 1.2),
        [("hopf", sqrt(0.4 + sign * sqrt(0.05))) for sign in (-1, 1)],
        (0, 1e3),
    ),
    "Rosenzweig-MacArthur": Model(
        predation,
        lambda capacity: ([1, 2 - 2 / capacity], capacity),
        (0.6, 6),
        [("branch_point", 1), ("hopf", 3)],
        (1e4,),
    ),
    "Gray-Scott": Model(
        gray_scott,
        gray_scott_at,
        (0.05, 0.8),
        [("fold", 0.06), ("hopf", 0.05825837885)],
    ),
    "Goodwin": Model(
        lambda x, p: [p / (1 + x[2] ** 10) - x[0], x[0] - x[1], x[1] - x[2]],
        lambda x: ([x, x, x], x * (1 + x**10)),
        (0, 1.4),
        [("hopf", 5 * 4**0.1)],
        (0, 3),
    ),
    "toggle switch": Model(
        lambda x, p: [p / (1 + x[1] ** 2) - x[0], p / (1 + x[0] ** 2) - x[1]],
        lambda x: ([x, x], x * (1 + x**2)),
        (0, 2),
        [("branch_point", 2)],
        (0, 100),
    ),
    "SIR, endemic": Model(sir, endemic_at, (0.3, 2), [("branch_point", 0.52)], (1e3,)),
    "spruce budworm": Model(
        lambda x, r: r * (1 - x / 1e4) - x / (1 + x**2),
        budworm_at,
        (0, 9999),
        [("fold", 0.5000500075), ("fold", 3.99999984e-4)],
        (0, 0.5),
    ),
    "autoactivation": Model(
        lambda x, p: p + 2 * x**4 / (1 + x**4) - x,
        switch_at,
        (-1, 4),
        [("fold", 0.38378937), ("fold", -0.18779825)],
        (0, 1e3, 1e6),
    ),
    "Schlögl": Model(
        lambda x, p: p - 9 * x + 6 * x**2 - x**3,
        lambda x: ([x], x * (x - 3) ** 2),
        (-0.5, 5),
        [("fold", 4), ("fold", 0)],
        (0, 1e3),
    ),
}
