"""The swing equation written out again, edge by edge, and what scipy makes of it."""

import networkx as nx
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

import contkur as ck

INTERACTIONS = {
    "second harmonic": lambda x: np.sin(x) - 0.2 * np.sin(2 * x),
    "skewed junction": lambda x: np.sin(x) / np.sqrt(1 - 0.8 * np.sin(x / 2) ** 2),
}


class Swing:
    """m θ'' + d θ' = P − K F(θ), from a plain network and the keywords of `replace`."""

    def __init__(self, plain, **terms):
        self.net, n = plain.replace(**terms), plain.n_nodes
        self.source, self.target, self.shift = plain.source, plain.target, plain.shift
        self.P, self.w = plain.power + plain.frequency, np.array(terms.get("weight", plain.weight))
        self.g, self.s = np.array(terms.get("conductance", 0)), np.array(terms.get("shunt", 0))
        self.lag, self.h = terms.get("lag", 0), terms.get("interaction", np.sin)
        self.m, self.d = (
            np.zeros(n) + terms.get("inertia", 0),
            np.zeros(n) + terms.get("damping", 1),
        )
        self.slack = np.isinf(self.d)
        self.swinging = (self.m > 0) & ~self.slack

    def surplus(self, theta, K):
        angle, F = theta[self.source] - theta[self.target] - self.shift, np.zeros(len(theta))
        for node, seen in (self.source, angle), (self.target, -angle):
            np.add.at(F, node, self.w * self.h(seen + self.lag) + self.g * (1 - np.cos(seen)))
        return self.P - K * (F + self.s)

    def rates(self, y, K):
        """The rates of the phases, and then of the speeds of the nodes with inertia."""
        n, swinging = len(self.P), self.swinging
        surplus, speed = self.surplus(y[:n], K), np.zeros(n)
        speed[swinging], speed[~swinging] = y[n:], surplus[~swinging] / self.d[~swinging]
        return np.append(speed, (surplus[swinging] - self.d[swinging] * y[n:]) / self.m[swinging])

    def mismatch(self, theta, frequency, K):
        """The equations of a locked state; the slack's says that it does not turn."""
        damping = np.where(self.slack, 0.0, self.d)
        return np.where(self.slack, frequency, self.surplus(theta, K) - damping * frequency)

    def state(self, guess, K):
        def equations(x):
            return self.mismatch(np.append(0, x[1:]), x[0], K) / K

        x = root(equations, np.append(0, guess[1:] - guess[0]), tol=1e-13).x
        return (np.append(0, x[1:]), x[0]) if np.abs(equations(x)).max() < 1e-10 else None

    def eigenvalues(self, theta, frequency, K):
        """By central differences, without the zero of the rotation."""
        y = np.append(theta, np.full(self.swinging.sum(), frequency))
        steps = 1e-5 * np.eye(len(y))
        matrix = np.array([self.rates(y + e, K) - self.rates(y - e, K) for e in steps]).T / 2e-5
        matrix[: len(theta)] -= matrix[0].copy()
        return np.linalg.eigvals(matrix[1:, 1:])

    def stable_states(self, K, starts, seed=0):
        rng, found = np.random.default_rng(seed), []
        for guess in rng.uniform(-np.pi, np.pi, (starts, len(self.P))):
            state = self.state(guess, K)
            new = state and not any(same_phases(state[0], theta) for theta in found)
            if new and self.eigenvalues(*state, K).real.max() < -1e-5:
                found.append(state[0])
        return found

    def drift(self, theta, frequency, K, duration, kick=1e-5):
        """How many times a small kick has grown after some time."""
        push = kick * np.random.default_rng(0).standard_normal(len(theta))
        y = np.append(theta + push, np.full(self.swinging.sum(), frequency))
        run = solve_ivp(
            lambda _, y: self.rates(y, K), (0, duration), y, "DOP853", rtol=1e-10, atol=1e-11
        )
        return np.ptp(run.y[: len(theta), -1] - theta) / np.ptp(push)


def same_phases(one, other):
    return np.abs(np.sin((one - one[0] - other + other[0]) / 2)).max() < 1e-5


def random_swing(seed):
    """A small mesh with a random choice of terms."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 10))
    graph = nx.cycle_graph(n)
    graph.add_edges_from([(0, n // 2)] * (seed % 2) + [(1, n)] * (seed % 3 == 0))
    n, edges = len(graph), graph.number_of_edges()
    plain = ck.from_networkx(graph, rng.normal(0.1, 0.5, n), rng.uniform(0.6, 1.5, edges))
    plain = plain.replace(shift=rng.normal(0, 0.1, edges))
    damping = rng.uniform(0.5, 1.5, n)
    damping[2] = np.inf if rng.random() < 0.3 else damping[2]
    options = {
        "conductance": rng.uniform(0, 0.3, edges),
        "shunt": rng.normal(0, 0.05, n),
        "lag": rng.uniform(-0.5, 0.5),
        "interaction": lambda x: np.sin(x) + 0.3 * np.sin(2 * x + 0.4 * (seed % 4 == 1)),
        "inertia": rng.uniform(0.2, 1.5, n) * (rng.random(n) < 0.8),
        "damping": damping,
    }
    chosen = {name: value for name, value in options.items() if rng.random() < 0.5}
    return plain, chosen or {"lag": 0.3}
