"""Setting the terms of the swing equation."""

import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import NINE
from swing_oracle import INTERACTIONS, Swing, random_swing

import contkur as ck

RING = ck.ring(NINE, nodes=list("abcdefghi"))
EVERY_TERM = {
    "power": np.arange(9.0),
    "weight": 2.0,
    "shift": 0.1,
    "conductance": 0.2,
    "shunt": 0.3,
    "lag": 0.4,
    "interaction": INTERACTIONS["second harmonic"],
    "inertia": 0.5,
    "damping": 0.6,
}


@pytest.mark.parametrize("name", EVERY_TERM)
def test_replacing_one_term_keeps_every_other_field(name):
    net = RING.replace(**EVERY_TERM)
    other = net.replace(**{name: np.cos if name == "interaction" else 0.7})
    fields = {field.name for field in dataclasses.fields(net)}
    same = {f for f in fields if np.array_equal(getattr(net, f), getattr(other, f))}
    assert fields - same == ({"power", "frequency"} if name == "power" else {name})
    assert RING.terms == []


@pytest.mark.parametrize("seed", range(8))
def test_the_model_is_the_swing_equation(seed):
    plain, terms = random_swing(seed)
    swing, K = Swing(plain, **terms), 1.7
    net, theta = pickle.loads(pickle.dumps(swing.net)), np.sin(np.arange(plain.n_nodes) + seed)
    surplus, share = swing.surplus(theta, K), swing.slack if swing.slack.any() else swing.d
    np.testing.assert_allclose(
        net.velocity(theta, K), surplus - share / share.sum() * surplus.sum(), atol=1e-13
    )
    steps = 1e-5 * np.eye(len(theta))
    slopes = [(swing.surplus(theta + e, K) - swing.surplus(theta - e, K)) / 2e-5 for e in steps]
    np.testing.assert_allclose(net.stability_matrix(theta, K), np.transpose(slopes), atol=1e-8)


@pytest.mark.parametrize(
    "function",
    [
        *INTERACTIONS.values(),
        lambda x: 1e-9 * np.exp(np.sin(x + 1)),
        lambda x: math.tanh(3 * math.sin(x)),
        lambda x: np.sin(x) / np.sqrt(1 - 0.99 * np.sin(x / 2) ** 2),
    ],
)
def test_an_interaction_is_kept_to_rounding(function):
    x = np.random.default_rng(1).uniform(-7, 7, 50)
    exact = np.array([function(value) for value in x])
    fitted = RING.replace(interaction=function).interaction
    np.testing.assert_allclose(fitted(x), exact, rtol=0, atol=1e-13 * np.abs(exact).max())
    assert fitted.is_odd == (function(1.0) == -function(-1.0))


@pytest.mark.parametrize("sine", [np.sin, math.sin, lambda x: 2 * np.sin(x / 2) * np.cos(x / 2)])
def test_the_sine_and_zero_terms_are_the_plain_model(sine):
    net = RING.replace(interaction=sine, conductance=0, lag=0, shunt=0, inertia=0, damping=1)
    assert ck.diagram(net).identical(ck.diagram(RING))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"inertia": -1}, "inertia must not be negative.*node 'a'"),
        ({"damping": [1] * 8 + [-2]}, "damping must not be negative, but it is -2 at node 'i'"),
        ({"damping": -np.inf}, "damping must not be negative"),
        ({"damping": [1, 0] + [1] * 7}, "node 'b' has neither inertia nor damping"),
        ({"damping": 0, "inertia": 1}, "no moving node has damping"),
        ({"damping": np.inf}, "only one node can be the slack"),
        ({"inertia": np.inf}, "inertia must be finite"),
        ({"damping": np.nan}, "damping must be finite"),
        ({"conductance": [0.1, 0.2]}, "conductance has 2 values where 9 are needed"),
        ({"shunt": np.ones((3, 3))}, "shunt must be a sequence"),
        ({"lag": "0.4"}, "lag must be numeric"),
        ({"weight": [0, 0] + [1] * 7}, "cut off node 'b'"),
        ({"interaction": lambda x: x}, "not 2π-periodic"),
        ({"interaction": lambda x: np.sin(x / 2)}, "not 2π-periodic"),
        ({"interaction": lambda x: np.abs(np.sin(x))}, "no Fourier series"),
        ({"interaction": lambda x: np.sign(np.sin(x))}, "no Fourier series"),
        ({"interaction": lambda x: np.sin(2048 * x) + np.sin(x)}, "no Fourier series"),
        ({"interaction": lambda x: np.sqrt(np.sin(x))}, "not finite"),
        ({"interaction": lambda x: np.exp(1j * x)}, "one real number"),
        ({"interaction": lambda x: 1.0}, "constant"),
        ({"interaction": lambda: 0}, "raised TypeError"),
        ({"interaction": "sin"}, "must be a function"),
    ],
)
def test_bad_terms_are_refused_by_name(terms, message):
    with pytest.raises(ck.InputError, match=message):
        RING.replace(**terms)


@pytest.mark.parametrize("term", ["power", "shunt", "inertia", "damping"])
def test_a_series_is_read_by_its_labels(term):
    net, values = ck.ring([1, 0, -1]), pd.Series({2: 5.0, 0: 1.0, 1: 3.0})
    by_label, by_position = (net.replace(**{term: given}) for given in (values, [1, 3, 5]))
    assert getattr(by_label, term).tolist() == getattr(by_position, term).tolist()
