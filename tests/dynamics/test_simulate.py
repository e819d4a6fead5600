"""`simulate` against closed forms, and against the equations written out again."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.integrate import solve_ivp
from swing_oracle import Swing, random_swing

import contkur as ck
from contkur.dynamics.motion import Motion

NINE = ck.ring([0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
START = np.random.default_rng(0).uniform(-np.pi, np.pi, 9)


def pair(power):
    return ck.from_networkx(nx.path_graph(2), power)


@pytest.fixture
def calls(monkeypatch):
    """How often the rates and the Jacobian are evaluated."""
    counts = {"rates": 0, "jacobian": 0}
    for name in counts:

        def counted(*args, name=name, original=getattr(Motion, name)):  # noqa: B008
            counts[name] += 1
            return original(*args)

        monkeypatch.setattr(Motion, name, counted)
    return counts


def test_two_oscillators_follow_adlers_solution():
    # Δ' = a − b sin Δ has tan(Δ/2) = (b + ω tan(ωt/2 + c))/a, with ω² = a² − b².
    a, b, t = 2.0, 1.2, np.linspace(0, 30, 200)
    omega = np.sqrt(a**2 - b**2)
    half = np.arctan((b + omega * np.tan(omega * t / 2 - np.arctan(b / omega))) / a)
    run = ck.simulate(pair([51.0, 49.0]), b / 2, [0, 0], t)
    assert (run.theta[:, 0] - run.theta[:, 1]).values == pytest.approx(
        np.unwrap(2 * half), abs=1e-6
    )
    assert run.theta.mean("node").values == pytest.approx(50 * t)
    assert run.order_parameter.values == pytest.approx(np.abs(np.cos(half)), abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_any_model_under_a_varying_coupling(seed):
    plain, terms = random_swing(seed)
    swing, n, rng = Swing(plain, **terms), plain.n_nodes, np.random.default_rng(seed)
    theta, speed, t = rng.uniform(-9, 9, n), rng.normal(size=n), np.linspace(1, 4, 7)

    def K(time):
        return 1.5 + np.sin(time)

    start = np.append(theta, speed[swing.swinging])
    exact = solve_ivp(
        lambda t, y: swing.rates(y, K(t)), (1, 4), start, "DOP853", t, rtol=1e-11, atol=1e-11
    ).y.T
    run = ck.simulate(swing.net, K, theta, t, velocity0=speed * swing.swinging)
    assert run.theta.values == pytest.approx(exact[:, :n], abs=1e-7)
    assert run.velocity[-1].values == pytest.approx(swing.rates(exact[-1], K(4))[:n], abs=1e-6)
    assert np.array_equal(run.winding, plain.winding(exact[:, :n]))
    assert run.coupling.values == pytest.approx(K(t))


@pytest.mark.parametrize("seed", range(12))
def test_the_jacobian_is_the_derivative_of_the_rates(seed):
    plain, terms = random_swing(seed)
    motion, rng = Motion(plain.replace(**terms)), np.random.default_rng(seed)
    y, direction = rng.normal(size=(2, motion.size, 3))
    change = motion.rates(y + 1e-6 * direction, 2.0) - motion.rates(y - 1e-6 * direction, 2.0)
    assert motion.jacobian(y, 2.0) @ direction.T.ravel() == pytest.approx(
        change.T.ravel() / 2e-6, abs=1e-6
    )


@pytest.mark.parametrize("method", ["RK45", "Radau", "BDF", "LSODA"])
def test_every_method_gives_the_same_run(method):
    run = ck.simulate(NINE, 2, START, 3, method=method, atol=1e-8)
    assert np.abs(run.theta - ck.simulate(NINE, 2, START, 3).theta).max() < 1e-5


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    net, t = NINE.replace(inertia=0.5, lag=0.2), np.linspace(0, 10, 5)
    scaled = net.replace(power=net.power / unit, inertia=0.5 * unit)
    one, other = ck.simulate(net, 2, START, t), ck.simulate(scaled, 2 / unit, START, t * unit)
    assert other.theta.values == pytest.approx(one.theta.values, abs=1e-7)


def test_whole_turns_in_the_start_cost_no_accuracy():
    turns = 2e6 * np.pi * np.arange(9)
    one, other = (ck.simulate(NINE, 2, start, 5).theta for start in (START, START + turns))
    assert np.abs(other - turns - one).max() < 1e-6


def test_without_coupling_each_node_turns_at_its_own_frequency():
    run = ck.simulate(NINE.replace(inertia=[0, 2, 0] * 3), 0, START, [0, 3])
    lost_to_inertia = np.array([0, 2, 0] * 3) * (1 - np.exp(-3 / 2))
    assert run.theta[-1].values == pytest.approx(START + NINE.power * (3 - lost_to_inertia))


def test_labelled_phases_and_velocities_go_to_their_nodes():
    net = ck.from_networkx(nx.path_graph("cab"), 0).replace(inertia=1)
    first = ck.simulate(net, 1, [0, 1, 2], [0, 1], velocity0=[3, 4, 5]).isel(time=0)
    speeds = pd.Series({"a": 4, "b": 5, "c": 3})
    again = ck.simulate(net, 1, first.theta.sortby("node"), [0, 1], velocity0=speeds)
    xr.testing.assert_identical(again.isel(time=0), first)


def test_a_stiff_network_takes_few_steps_to_its_state(calls):
    net = NINE.replace(weight=[1, 1e7, 1, 1, 1, 1e6, 1, 1, 1])
    run = ck.simulate(net, 2, np.zeros(9), 100)
    assert calls["jacobian"] > 0
    assert calls["rates"] < 10_000  # an explicit method needs 10⁹ steps
    state = ck.stable_states(net, 2).angle.sel(q=0)
    assert net.angles(run.theta[-1]) == pytest.approx(state.values, abs=1e-7)


def test_a_run_that_is_not_stiff_needs_no_jacobian(calls):
    ck.simulate(NINE, 0.3, START, 200)
    assert calls["jacobian"] == 0


def test_a_short_outage_after_a_long_rest_is_not_stepped_over():
    net, rest = pair([1.0, -1.0]), [np.arcsin(0.5), 0]
    run = ck.simulate(net, lambda t: 0 if 400 < t < 402 else 2, rest, 500)
    # In those two units of time the angle gains 4, which takes it over the saddle.
    assert np.ptp(run.theta[-1].values) == pytest.approx(rest[0] + 2 * np.pi)


def test_an_interrupt_keeps_the_times_before_it():
    times = np.arange(11.0)

    def K(t):
        if t > 5.5 and t not in times:
            raise KeyboardInterrupt
        return 2.0

    with pytest.warns(ck.ContinuationWarning, match="interrupted; .* up to t = 5"):
        run = ck.simulate(NINE, K, START, times)
    assert run.theta.values == pytest.approx(ck.simulate(NINE, 2, START, times[:6]).theta.values)


def test_a_failure_of_the_solver_keeps_the_times_before_it():
    with pytest.warns(ck.ContinuationWarning, match="the solver failed"):
        run = ck.simulate(NINE, lambda t: 1e30 if t > 2.5 else 1.0, START, np.arange(5.0))
    assert run.time.values.tolist() == [0, 1, 2]


def test_a_run_saves_loads_and_continues(tmp_path):
    net = NINE.replace(inertia=[0, 1, 2] * 3, conductance=0.1)
    whole = ck.simulate(net, 2, START, [0, 3, 6])
    ck.save(whole, tmp_path / "run.nc")
    xr.testing.assert_identical(loaded := ck.load(tmp_path / "run.nc"), whole)
    middle = loaded.sel(time=3)
    rest = ck.simulate(ck.network_of(loaded), 2, middle.theta, [3, 6], velocity0=middle.velocity)
    assert rest.theta[-1].values == pytest.approx(whole.theta[-1].values, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"net": "ring"}, "expected a Network"),
        ({"K": -1}, "K must not be negative"),
        ({"K": [1, 2]}, "K must be one number"),
        ({"K": lambda t: np.nan if t > 0.7 else 1}, r"K\(1\) must be finite"),
        ({"K": lambda t: np.inf if 0.4 < t < 0.6 else 1.0}, r"K\(0\.4\d*\) must be finite"),
        ({"K": lambda t: 0.5 - t}, r"K\(1\) must not be negative"),
        ({"K": lambda t: [1, 2]}, r"K\(0\) must be one number"),
        ({"K": lambda t: None}, r"K\(0\) must be numeric"),
        ({"K": lambda t: 1 / t}, r"K\(0\) raised ZeroDivisionError"),
        ({"theta0": np.zeros(8)}, "theta0 has 8 values where 9 are needed"),
        ({"theta0": np.zeros((2, 9))}, "theta0 must be a sequence"),
        ({"theta0": np.full(9, np.nan)}, "theta0 must be finite"),
        ({"t": []}, "at least two times"),
        ({"t": 0}, "t must be positive"),
        ({"t": [0, 2, 1]}, "1 follows 2"),
        ({"t": [0, np.inf]}, "t must be finite"),
        ({"velocity0": 1}, "velocity0 needs inertia"),
        ({"method": "Euler"}, "method must be one of"),
        ({"atol": 0}, "atol must be positive"),
        ({"max_step": -1}, "max_step must be positive"),
        ({"net": ck.ring(np.zeros(2000)), "t": np.arange(1e5)}, "ask for fewer times"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ck.InputError, match=message):
        ck.simulate(**{"net": NINE, "K": 2, "theta0": START, "t": [0, 1]} | change)
