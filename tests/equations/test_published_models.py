"""Events keep their kind and place in any units, under any bounds and from any start."""

import numpy as np
import pytest
from published_models import MODELS
from scipy.optimize import brentq

import contkur as ck

NAMES = pytest.mark.parametrize("name", MODELS)


def drawn_case(model, seed):
    """Return the arguments of `continuation` in random units, and the unit of p."""
    rng = np.random.default_rng([seed, len(model.events), int(abs(model.span[1]))])
    special = model.starts and seed % 2
    t = model.starts[seed // 2 % len(model.starts)] if special else rng.uniform(*model.span)
    x0, p0 = model.point(t)
    extreme = rng.choice([-9, 9], len(x0) + 1)
    *unit, p_unit = 10.0 ** np.where(rng.random(len(x0) + 1) < 0.5, extreme, rng.uniform(-9, 9))
    unit = np.array(unit)
    covered = [
        p0,
        *(1.001 * p for _, p in model.events),
        *(model.point(s)[1] for s in np.linspace(*model.span, 50)),
    ]
    # Some models have further events at negative p, so it is the upper bound that varies.
    high = max(covered) * rng.choice([1, 1.7, 1e3, 1e6, np.inf]) if model.open else max(covered)

    def f(y, q):
        return unit * np.asarray(model.f(y / unit, q / p_unit))

    def jac(y, q):
        return unit[:, None] * model.jacobian(y / unit, q / p_unit) / unit

    given = jac if seed % 4 in (1, 2) else None
    bounds = min(*covered, model.low) * p_unit, high * p_unit
    return {"f": f, "x0": unit * x0, "p0": p0 * p_unit, "jac": given, "bounds": bounds}, p_unit


def check_case(model, seed):
    arguments, p_unit = drawn_case(model, seed)
    ds = ck.continuation(**arguments)
    found = list(zip(ds.event_kind.values.tolist(), ds.event_p.values / p_unit, strict=True))
    expected = [(kind, pytest.approx(p, rel=1e-7, abs=1e-9 * (p == 0))) for kind, p in model.events]
    assert found in (expected, expected[::-1])
    return ds


@NAMES
@pytest.mark.parametrize("seed", range(2))
def test_events_in_any_units_bounds_and_start(name, seed):
    check_case(MODELS[name], seed + 2 * list(MODELS).index(name))


@pytest.mark.parametrize("seed", [101, 133, 153])
def test_a_steep_hill_function_started_at_zero(seed):
    check_case(MODELS["Goodwin"], seed)


@NAMES
def test_the_known_values_follow_from_the_closed_form_of_the_curve(name):
    model = MODELS[name]

    def real_parts(t):
        x, p = model.point(t)
        return np.sort(np.linalg.eigvals(model.jacobian(np.array(x, dtype=float), p)).real)

    low, high = model.span
    t = low + (high - low) * np.linspace(0.01, 1, 300) ** 3
    positive = np.array([real_parts(s) for s in t]) > 0
    rows, columns = np.nonzero(positive[:-1] != positive[1:])
    crossings = [
        model.point(brentq(lambda s, k=k: real_parts(s)[k], t[row], t[row + 1], xtol=1e-14))[1]
        for row, k in dict(zip(rows, columns, strict=True)).items()
    ]
    # On a pitchfork's side branch the eigenvalue only touches zero.
    listed = [p for kind, p in model.events if kind == "hopf" or "convecting" not in name]
    assert crossings == pytest.approx(listed, rel=3e-8, abs=1e-12)


def test_the_values_that_matconts_manual_prints_for_its_fast_morris_lecar_model():
    def f(x, y):
        v, w = x
        m, w_rest = (1 + np.tanh((v + 0.01) / 0.15)) / 2, (1 + np.tanh((v - 0.1) / 0.145)) / 2
        dv = y - 0.5 * (v + 0.5) - 2 * w * (v + 0.7) - m * (v - 1)
        return [dv, 1.15 * (w_rest - w) * np.cosh((v - 0.1) / 0.29)]

    ds = ck.continuation(f, [0.047222, 0.32564], 0.11047, bounds=(-0.1, 0.2))
    # The neutral saddle at y = 0.033207 is no bifurcation.
    assert ds.event_kind.values.tolist() == ["fold", "fold", "hopf"]
    np.testing.assert_allclose(ds.event_p, [0.083257, -0.020727, 0.075659], rtol=0, atol=1e-6)
