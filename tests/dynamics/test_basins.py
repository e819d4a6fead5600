"""Basins against reference values, and start by start against long runs of scipy's solver."""

import networkx as nx
import numpy as np
import pytest
from dynamics.long_runs import NINE, NOWHERE, final_phases, random_starts, state_at
from scipy.integrate import solve_ivp
from scipy.stats import binomtest
from swing_oracle import INTERACTIONS, Swing

import contkur as ck

UNLOCKED, UNDECIDED = -1, -2
SMALL_SEARCH = {"budget": 1, "max_branches": 1}
MODELS = {
    "lag": {"lag": 0.6},
    "losses and a slack": {"conductance": 0.2, "shunt": 0.05, "damping": [1, np.inf] + [1] * 7},
    "second harmonic": {"interaction": INTERACTIONS["second harmonic"]},
    "unequal damping": {"damping": [0.3, 1, 3] * 3},
    "mixed orders": {"inertia": [0, 1, 2] * 3},
    "inertia and losses": {"inertia": [0, 0.5, 1] * 3, "conductance": 0.1},
    "an outage": {"weight": [0] + [1] * 8, "lag": 0.2},
    "a negative weight": {"weight": [-1] + [1] * 8},
}


def total(ds):
    return float(ds.basin.sum() + ds.unlocked + ds.undecided)


def test_the_ring_of_nine_has_its_reference_basins():
    # From 100,000 runs of RK4, each ± 0.0015.
    known, ds = np.array([0.133, 0.734, 0.133]), ck.basins(NINE, 2, 30_000)
    error = np.hypot(0.0015, np.sqrt(known * (1 - known) / 30_000))
    assert (np.abs(ds.basin.sel(q=[-1, 0, 1]) - known) < 2.5 * error).all()
    assert total(ds) == pytest.approx(1, abs=1e-15)
    assert ds.basin_count.sum() == ds.attrs["samples"] == 30_000


def test_the_ring_of_eighty_has_its_reference_spread():
    # From 20,000 runs of RK4, 1.61 ± 0.01. The benchmarks take as many.
    ds = ck.basins(ck.ring(np.zeros(80)), 1, 1000)
    assert ds.basin_count.sum() == 1000
    assert np.sqrt((ds.basin * ds.q**2).sum()) == pytest.approx(1.61, abs=2.5 * 1.61 / 2000**0.5)


def test_the_random_starts_end_where_solve_ivp_takes_them():
    net = ck.ring(np.random.default_rng(13).uniform(-1, 1, 13))
    starts = random_starts(net, 1000, seed=5)
    ds = ck.basins(net, 3, starts=starts)
    assert (ds.start_state == state_at(ds, final_phases(Swing(net), 3, starts, 30))).mean() > 0.997
    assert ck.basins(net, 3, 1000, seed=5).basin_count.equals(ds.basin_count)


@pytest.mark.parametrize("terms", MODELS.values(), ids=MODELS)
def test_the_wider_model_start_by_start(terms):
    swing, starts = Swing(NINE, **terms), random_starts(NINE, 100)
    ds = ck.basins(swing.net, 3, starts=starts, **SMALL_SEARCH)
    assert (ds.start_state == state_at(ds, final_phases(swing, 3, starts, 60))).mean() >= 0.99
    assert ds.basin_count.sum() == 100


def test_kicks_of_the_frequency_leave_some_starts_running():
    swing = Swing(ck.from_networkx(nx.path_graph(2), [0.5, -0.5]), inertia=1, damping=0.3)
    starts, kicks = random_starts(swing.net, 200), np.random.default_rng(1).normal(0, 3, (200, 2))
    ds = ck.basins(swing.net, 1, starts=starts, velocities=kicks)
    early, late = final_phases(swing, 1, starts, [70, 80], kicks)
    running = np.ptp(late - early, axis=1) > 2 * np.pi
    assert 0.2 < running.mean() < 0.8
    assert np.array_equal(ds.start_state, np.where(running, UNLOCKED, 0))


@pytest.mark.parametrize("damping", [0, 0.002])
def test_a_machine_that_coasts_for_long_is_waited_for(damping):
    # Without power every motion dies. This one spins until t ≈ 100, and the state relaxes in 2.
    pair = ck.from_networkx(nx.path_graph(2), 0).replace(inertia=[1, 0], damping=[damping, 1])
    assert ck.basins(pair, 1, starts=[0, 0], velocities=[10, 0], tol=1e-3).basin == 1


def test_a_stiff_network_start_by_start():
    net = NINE.replace(weight=[1, 1e7, 1, 1, 1e5, 1, 1, 1, 1])
    starts = random_starts(net, 15)
    ds = ck.basins(net, 10, starts=starts)
    runs = [
        solve_ivp(lambda _, x: net.velocity(x, 10), (0, 5), x, "LSODA", rtol=1e-7) for x in starts
    ]
    assert np.array_equal(ds.start_state, state_at(ds, np.array([run.y[:, -1] for run in runs])))
    assert np.count_nonzero(ds.basin) > 1


@pytest.mark.parametrize("share", [1e-6, 0.8, 1 - 1e-4])
def test_below_the_last_fold_nothing_locks(share):
    ds = ck.basins(NINE, share * ck.critical_couplings(NINE).min().item(), 20)
    assert (ds.sizes["state"], ds.unlocked) == (0, 1)


def test_a_state_just_above_its_fold_still_catches_its_starts():
    fold = ck.critical_couplings(NINE).sel(q=1).item()
    near, nearer = (ck.basins(NINE, fold * (1 + gap), 300) for gap in (1e-4, 1e-9))
    assert nearer.basin_count.sum() == 300
    assert nearer.basin.sel(q=1) == near.basin.sel(q=1) > 0.05


def test_an_oscillation_without_slips_does_not_lock():
    # Just past the Hopf point of q = 1, at K = 2.004, its starts settle on a small cycle.
    swing = Swing(ck.ring(np.zeros(9)), lag=0.5, inertia=1)
    start = -2 * np.pi * np.arange(9)[None] / 9 + 0.05 * random_starts(NINE, 1)
    ds = ck.basins(swing.net, 2.05, starts=start, **SMALL_SEARCH)
    end = final_phases(swing, 2.05, start, 400)
    assert np.ptp(end - start) < 2 * np.pi
    assert state_at(ds, end) == NOWHERE
    assert ds.unlocked == 1


def test_long_chaotic_transients_are_waited_for(monkeypatch):
    net = ck.ring(np.zeros(9)).replace(lag=1.45)
    patient = ck.basins(net, 1, 100, tol=1e-4, **SMALL_SEARCH)
    monkeypatch.setattr("contkur.dynamics.ensemble.BEYOND_LATE_CAPTURE", 0)
    assert patient.unlocked < ck.basins(net, 1, 100, tol=1e-4, **SMALL_SEARCH).unlocked


def test_starts_that_end_on_a_marginal_family_are_undecided():
    # Every arrangement of four repelling oscillators with r = 0 is a minimum of the energy.
    net = ck.from_networkx(nx.complete_graph(4), 0).replace(weight=-1)
    with pytest.warns(ck.ContinuationWarning, match="20 of 20 starts are undecided"):
        assert ck.basins(net, 1, 20, budget=10).undecided == 1


def test_a_short_time_leaves_starts_undecided_and_none_misplaced():
    starts = random_starts(NINE, 500)
    short, full = (ck.basins(NINE, 2, starts=starts, t_max=t_max) for t_max in (1.5, None))
    decided = short.start_state != UNDECIDED
    assert 0.1 < short.undecided == (~decided).mean() < 0.9
    assert (short.start_state == full.start_state)[decided].all()
    assert total(short) == pytest.approx(1)
    assert "undecided" in short.attrs["notes"]


@pytest.mark.parametrize("terms", [{}, {"lag": 0.2}])
def test_states_that_the_search_missed_are_added(terms):
    net = ck.ring(np.zeros(17)).replace(**terms)
    starts = random_starts(net, 700)
    cut = ck.basins(net, 1, starts=starts, **SMALL_SEARCH)
    whole = ck.basins(net, 1, starts=starts, budget=10)
    assert cut.added.sum() == cut.sizes["state"] - 1 >= 4
    assert np.array_equal(cut.q[cut.start_state], whole.q[whole.start_state])
    assert cut.lambda2.values == pytest.approx(whole.lambda2.sel(q=cut.q.values).values)
    assert "the search had missed" in cut.attrs["notes"]
    assert not whole.added.any()


def test_the_intervals_are_clopper_and_pearsons():
    ds = ck.basins(NINE, 40, 200, confidence=0.9)
    assert ds.basin_count.min() == 0
    for count, low, high in zip(ds.basin_count, ds.basin_low, ds.basin_high, strict=True):
        assert (low, high) == pytest.approx(binomtest(int(count), 200).proportion_ci(0.9))
    assert ds.unlocked_high == pytest.approx(1 - 0.05 ** (1 / 200))
