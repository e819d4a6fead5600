"""Budgets, caps, executors and interrupts."""

import re
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import networkx as nx
import numpy as np
import pytest
from mesh_cases import from_lists
from oracles import NINE, count_at, grid, joined_cycles, reference

import contkur as ck
from contkur.states import blocks
from contkur.states.proof import cover

CASE30 = grid("case30")


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(cover, "ANGLES_PER_TASK", 1000)


def test_the_advice_of_a_proof_that_gives_up_is_enough():
    short = ck.stable_states(CASE30, 1, budget=2)
    assert short.attrs["completeness"] != "all"
    budget = int(re.search(r"about budget=([\d_]+)", short.attrs["notes"])[1])
    assert ck.stable_states(CASE30, 1, budget=budget).attrs["completeness"] == "all"


def test_a_hopeless_block_is_searched_and_says_so():
    net = ck.from_networkx(nx.grid_2d_graph(7, 7), power=0)
    states = ck.stable_states(net, 1, budget=50)
    assert states.attrs["completeness"] == "cohesive"
    assert "needs more than" in states.attrs["notes"]
    assert states.sizes["state"] >= 1


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_gives_the_same_states(pool, small_tasks):
    submitted = []

    class Counting(pool):
        def submit(self, *arguments):
            submitted.append(None)
            return super().submit(*arguments)

    with Counting(2) as executor:
        shared = ck.stable_states(CASE30, 1, executor=executor)
    assert len(submitted) > 1
    assert shared.attrs["completeness"] == "all"
    np.testing.assert_allclose(
        np.sort(shared.lambda2), np.sort(ck.stable_states(CASE30, 1).lambda2)
    )


def test_a_broken_executor_proves_nothing(small_tasks):
    class Broken(ThreadPoolExecutor):
        def submit(self, *_):
            raise BrokenExecutor

    with Broken() as executor, pytest.warns(ck.ContinuationWarning, match="executor failed"):
        states = ck.stable_states(CASE30, 1, budget=300, executor=executor)
    assert states.attrs["completeness"] == "partial"
    assert states.sizes["state"] >= 1


@pytest.mark.parametrize("call", [ck.diagram, ck.critical_couplings])
def test_an_executor_is_checked_before_the_work(call):
    with pytest.raises(ck.InputError, match="executor must be"):
        call(CASE30, executor=4)


def test_progress_adds_up_to_the_whole_volume(small_tasks, monkeypatch):
    steps = []

    @contextmanager
    def recorded(_what, _unit, total):
        yield lambda step: steps.append(step / total)

    monkeypatch.setattr(cover, "progress", recorded)
    ck.stable_states(CASE30, 1)
    assert len(steps) > 1
    assert min(steps) >= 0
    assert sum(steps) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("every_K", [False, True])
def test_an_interrupted_proof_keeps_states(every_K, small_tasks, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cover, "take_batch", interrupt)
    with pytest.warns(ck.ContinuationWarning, match="interrupted"):
        ds = ck.diagram(CASE30, overshoot=0.01) if every_K else ck.stable_states(CASE30, 1)
    assert ds.attrs["completeness"] == "partial"
    assert "% of the volume" in ds.attrs["notes"]
    assert 1 <= (count_at(ds, 1) if every_K else ds.sizes["state"]) <= 5


def test_branches_that_miss_a_proved_state_are_not_called_complete(monkeypatch):
    case = reference("meshes")[0]
    monkeypatch.setattr(blocks, "trace_listed", lambda found, listed: found.add(listed.states[0]))
    with pytest.warns(ck.ContinuationWarning, match="do not match"):
        ds = ck.diagram(from_lists(case["edges"], case["power"], case["weight"]), overshoot=0.01)
    assert ds.attrs["completeness"] == "partial"


def two_rings():
    graph = nx.disjoint_union(nx.cycle_graph(9), nx.cycle_graph(9))
    graph.add_edge(0, 9)
    return ck.from_networkx(graph, [*NINE, *np.multiply(NINE, 0.8)])


@pytest.mark.parametrize("net", [CASE30, two_rings()], ids=["mesh", "product"])
def test_a_cap_keeps_the_longest_lived_state_and_the_lowest_in_energy(net):
    whole, capped = ck.critical_couplings(net), ck.critical_couplings(net, max_branches=2)
    assert (len(capped), capped.attrs["completeness"]) == (2, "partial")
    assert "max_branches=2" in capped.attrs["notes"]
    assert capped.values.min() == pytest.approx(whole.values.min(), rel=1e-10)
    energy = [
        np.sort(-np.cos(ck.stable_states(net, 30, max_branches=cap).angle.values) @ net.weight)
        for cap in (None, 1)
    ]
    assert energy[1] == pytest.approx(energy[0][:1])


def test_a_default_cap_warns(monkeypatch):
    monkeypatch.setattr("contkur.states.finder.MOST_BRANCHES", 3)
    with pytest.warns(ck.ContinuationWarning, match="max_branches=3 .* default"):
        assert len(ck.critical_couplings(two_rings())) == 3


def test_a_block_with_very_many_states_gives_up_within_its_budget():
    net = ck.from_networkx(joined_cycles(100, 100), power=0)
    states = ck.stable_states(net, 1, budget=10, max_branches=3)
    assert (states.sizes["state"], states.attrs["completeness"]) == (3, "partial")
    assert "gave up" in states.attrs["notes"]
