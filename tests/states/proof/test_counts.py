"""The proved counts, against answers found another way."""

import re

import networkx as nx
import numpy as np
import pytest
from mesh_cases import ELEVEN_EDGES, from_lists, random_mesh
from oracles import (
    check_points,
    count_at,
    grid,
    is_among,
    joined_cycles,
    minima,
    reference,
    ring_states,
)

import contkur as ck


@pytest.mark.parametrize("case", reference("meshes"))
def test_reference_meshes(case):
    net = from_lists(case["edges"], case["power"], case["weight"])
    ds = ck.diagram(net, spectrum=False, overshoot=0.01)
    assert (ds.attrs["completeness"], ds.attrs["notes"]) == ("all", "")
    np.testing.assert_allclose(ds.K[1:], case["K_folds"], rtol=1e-9)
    assert count_at(ds, case["K"]) == case["N"]
    most = np.argmax(case["N"])
    states = ck.stable_states(net, case["K"][most])
    assert (states.sizes["state"], states.attrs["completeness"]) == (case["N"][most], "all")


@pytest.mark.parametrize(
    ("name", "count"), [("case14", 1), ("case39", 1), ("case24_ieee_rts", 1), ("case30", 5)]
)
@pytest.mark.filterwarnings("ignore:the reference bus")
def test_grids_at_their_own_load(name, count):
    states = ck.stable_states(grid(name), 1)
    assert (states.sizes["state"], states.attrs["completeness"]) == (count, "all")


@pytest.mark.parametrize(
    ("graph", "count", "largest", "marginal"),
    [
        (joined_cycles(5, 5), 5, None, True),
        (joined_cycles(6, 5), 7, 89.34, False),
        (ELEVEN_EDGES, 3, 102.857, None),
        (nx.circulant_graph(8, [1, 4]), 1, None, True),
        (nx.petersen_graph(), 1, None, False),
        (nx.grid_2d_graph(4, 4), 3, None, True),
    ],
)
def test_known_counts_without_power(graph, count, largest, marginal):
    net = ck.from_networkx(graph, power=0)
    ds = ck.diagram(net)
    assert (ds.N.values.tolist(), ds.attrs["completeness"]) == ([count], "all")
    assert marginal in (None, "margin" in ds.attrs["notes"])
    assert len(minima(net, 1, starts=20)) <= count
    if largest:
        angles = np.sort(np.degrees(np.abs(ck.stable_states(net, 1).angle)).max("edge"))
        assert angles[-2:] == pytest.approx([largest] * 2, abs=0.005)
    check_points(ds)


@pytest.mark.parametrize("seed", range(6))
def test_random_meshes_against_random_starts(seed):
    net = random_mesh(seed)
    ds = ck.diagram(net, overshoot=0.01)
    assert ds.attrs["completeness"] == "all"
    check_points(ds)
    for K in 1.7 * ds.K.values[1], 30.0:
        states = ck.stable_states(net, K)
        found = states.angle.values
        assert (len(found), states.attrs["completeness"]) == (count_at(ds, K), "all")
        assert not any(is_among(angle, found[:row]) for row, angle in enumerate(found))
        expected = minima(net, K, starts=40)
        assert expected
        assert all(is_among(angle, found) for angle in expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_with_a_negligible_chord_has_the_states_of_the_ring(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(6, 13)
    power, weight, flux = rng.uniform(-1, 1, n), np.exp(rng.uniform(-2, 0.7, n)), rng.random()
    ring = ck.ring(power, weight, flux)
    mesh = from_lists([*ring.edges, (0, 3)], power, [*weight, 1e-9], [*ring.shift, 0])
    ds, exact = ck.diagram(mesh, overshoot=0.01), ck.diagram(ring, overshoot=0.01)
    assert ds.attrs["completeness"] == "all"
    assert ds.N.values.tolist() == exact.N.values.tolist()
    np.testing.assert_allclose(ds.K, exact.K, rtol=1e-5)
    for K in 1.01 * exact.K.values[1:]:
        assert ck.stable_states(mesh, K).sizes["state"] == len(ring_states(ring, K, 1))


def test_the_answer_does_not_depend_on_how_the_network_is_written():
    case, rng = reference("meshes")[0], np.random.default_rng(0)
    edges, power, weight = (np.array(case[name]) for name in ("edges", "power", "weight"))
    shift = rng.normal(0, 0.05, len(edges))
    order, gauge = rng.permutation(len(power)), rng.uniform(-20, 20, len(power))
    turned = rng.random(len(edges)) < 0.5
    variants = {
        "as given": (1, from_lists(edges, power, weight, shift)),
        "units": (1e-15, from_lists(edges, 1e-8 * power, 1e7 * weight, shift)),
        "node order": (1, from_lists(order[edges], power[np.argsort(order)], weight, shift)),
        "gauge": (1, from_lists(edges, power, weight, shift + gauge[edges] @ [1, -1])),
        "mirror": (1, from_lists(edges, -power, weight, -shift)),
        "reversed edges": (1, from_lists(edges[:, ::-1], power, weight, -shift)),
        "signs": (1, from_lists(edges, power, weight * (1 - 2 * turned), shift + np.pi * turned)),
    }
    expected = ck.critical_couplings(variants["as given"][1])
    assert np.isfinite(expected.K_upper).any()
    for name, (unit, net) in variants.items():
        found = ck.critical_couplings(net)
        assert found.attrs["completeness"] == "all", name
        for ours, theirs in (found, expected), (found.K_upper, expected.K_upper):
            np.testing.assert_allclose(np.sort(ours) / unit, np.sort(theirs), 1e-9, err_msg=name)


@pytest.mark.parametrize("distance", [1e-4, 1e-9])
def test_counts_on_both_sides_of_a_fold(distance):
    case = reference("meshes")[0]
    net = from_lists(case["edges"], case["power"], case["weight"])
    assert case["K_folds"]
    for step, K in enumerate(case["K_folds"]):
        sides = [ck.stable_states(net, K * (1 + sign * distance)) for sign in (-1, 1)]
        assert [side.sizes["state"] for side in sides] == case["N"][step : step + 2]
        assert {side.attrs["completeness"] for side in sides} == {"all"}


def test_a_shunt_is_a_power_at_one_coupling():
    net, K = random_mesh(0), 8.0
    shunt = np.random.default_rng(0).uniform(0, 0.05, net.n_nodes)
    lossy = net.replace(shunt=shunt)
    states = ck.stable_states(lossy, K)
    assert states.attrs["completeness"] == "all"
    assert np.abs(lossy.velocity(states.theta, K)).max() < 1e-10
    expected = minima(net.replace(power=net.power - K * shunt), K, starts=40)
    assert expected
    assert all(is_among(angle, states.angle.values) for angle in expected)
    np.testing.assert_allclose(states.locked_frequency, net.frequency - K * shunt.mean())


@pytest.mark.parametrize("lost", [[3], [3, 9], [0, 3, 9]])
def test_an_edge_of_zero_weight_is_no_edge(lost):
    edges = [(k, (k + 1) % 9) for k in range(9)] + [(1, 5), (2, 7)]
    net = from_lists(edges, np.random.default_rng(0).uniform(-1, 1, 9))
    out = np.array([tuple(edge) in [edges[k] for k in lost] for edge in net.edges.tolist()])
    outage, removed = net.replace(weight=1.0 - out), from_lists(net.edges[~out], net.power)
    ds, expected = ck.diagram(outage), ck.diagram(removed)
    assert ds.attrs["completeness"] == "all"
    assert "zero weight" in ds.attrs["notes"]
    assert ds.N.values.tolist() == expected.N.values.tolist() != [0]
    np.testing.assert_allclose(ds.K, expected.K, rtol=1e-10)
    np.testing.assert_allclose(np.sort(ck.sweep([outage]).K_critical[0]), np.sort(ds.K_critical))
    states = ck.stable_states(outage, 20)
    assert states.sizes["state"] == count_at(expected, 20)
    assert np.abs(removed.velocity(states.theta, 20)).max() < 1e-10
    check_points(ds)


@pytest.mark.parametrize("contrast", [1e15, 1e17, 1e20])
def test_a_weak_cut_between_far_stronger_edges(contrast):
    """Two rigid triangles pass on a power of 1 over two edges of weight 1, so K = 1/2 is least."""
    edges = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4)]
    for strong in contrast * np.random.default_rng(0).uniform(1, 2, (4, 6)):
        net = from_lists(edges, [1, 0, 0, 0, 0, -1], [*strong, 1, 1])
        assert ck.stable_states(net, 0.501).sizes["state"] == 1
        np.testing.assert_allclose(ck.diagram(net).K_critical, [0.5], rtol=1e-9)


def test_a_stop_on_the_unstable_side_leaves_the_count_proved():
    """This many steps reach the fold, but not the end of a long unstable side."""
    net = from_lists([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], [1, 0.3, -0.8, -0.5])
    whole = ck.diagram(net)
    stable_points = int((whole.n_unstable == 0).sum())
    ds = ck.diagram(net, overshoot=1e3, max_steps=stable_points)
    assert ds.attrs["completeness"] == "all"
    assert "past its stable stretch" in ds.attrs["notes"]
    np.testing.assert_allclose(ds.K_critical, whole.K_critical, rtol=1e-9)


def test_a_pitchfork_does_not_blur_the_folds():
    """One source and one sink leave ties on every path, and so both pitchforks and folds."""
    graph = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(1, 3))
    power = np.zeros(len(graph))
    power[[1, 10]] = 1, -1
    ds = ck.diagram(from_lists(list(graph.edges), power))
    left_open = np.array(re.findall(r"([\d.]+) to ([\d.]+)", ds.attrs["notes"]), dtype=float)
    assert ds.attrs["completeness"] == "all"
    assert len(left_open) < (ds.sizes["K"] - 1) / 2


def test_a_stretch_that_is_met_at_a_degenerate_end_counts_once():
    """Unstable sides here run into stretches whose λ₂ reaches zero with no slope."""
    graph = nx.empty_graph(15)
    for path in [0, 1, 2, 3, 4, 5, 0], [1, 6, 7, 8, 9, 5], [4, 10, 11, 1], [1, 14, 13, 12, 11]:
        nx.add_path(graph, path)
    power = np.zeros(15)
    power[[4, 8]] = 1, -1
    net = from_lists(sorted(graph.edges), power)
    ds, couplings = ck.diagram(net, spectrum=False), [0.8, 1.1, 2.2]
    assert ds.attrs["completeness"] == "all"
    assert count_at(ds, couplings) == [ck.stable_states(net, K).sizes["state"] for K in couplings]
