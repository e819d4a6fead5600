"""Every gallery script runs, and its number agrees with one found another way."""

import re
from pathlib import Path

import numpy as np
import pytest
from oracles import reference
from scipy.optimize import brentq

import contkur as ck

ROOT = Path(__file__).parents[2]
NAMES = sorted(path.stem.removeprefix("plot_") for path in (ROOT / "examples").glob("plot_*.py"))
(NINE,) = (ring for ring in reference("uniform_rings") if ring["name"] == "nine nodes")


def turns_on_boundaries(power, K):
    """The angle sum over 2π on D₀ and D₁: a cohesive state exists for each integer between."""
    flow = np.cumsum(power - np.mean(power)) / K
    sines = np.array([flow - flow.min() - 1, flow - flow.max() + 1])
    return np.arcsin(sines).sum(axis=1) / (2 * np.pi)


def test_every_script_has_a_test_a_picture_and_a_place_in_the_index():
    index = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert sorted(set(re.findall(r"examples/plot_(\w+)\.py\)", index))) == NAMES
    tests = "".join(file.read_text(encoding="utf-8") for file in Path(__file__).parent.glob("*.py"))
    for name in NAMES:
        assert f"def test_{name}(example" in tests
        assert (ROOT / "docs" / "images" / f"{name}.png").stat().st_size < 60_000


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"\w+", page[page.index("eval-rst") :]))
    assert {*ck.__all__, *ck.plot.__all__} <= listed


def test_loop_flow_plane(example):
    known = NINE["branches"][3]
    assert pytest.approx([known["K_boundary"], known["K_critical"]]) == [example.K_X, example.K_Y]


def test_angle_sum(example):
    alive = {K: sum(b["K_critical"] < K for b in NINE["branches"]) for K in (100, 2.5, 1)}
    assert example.counts == alive


def test_number_of_states(example):
    assert example.most_states == {9: 5, 12: 5, 23: 11, 40: 19}  # the integers with |q| < n/4


def test_stability_at_the_fold(example):
    assert example.at_fold == pytest.approx((0, 0), abs=1e-8)
    assert np.radians(example.angle[example.fold]) == pytest.approx(
        NINE["branches"][3]["fold_angle"]
    )


def test_tied_flows(example):
    power = example.tie.power.values
    on_boundary = brentq(lambda K: turns_on_boundaries(power, K)[1] - 1, 1, 10)
    assert on_boundary == pytest.approx(example.K_branch_point)
    assert example.switched.sizes["branch"] == 2
    assert example.near_tie.event_kind.values.tolist()[:2] == ["boundary", "fold"]


def test_josephson_ring(example):
    # Each arm has three equal angles, one arm's at π/2; the bias is the sum of their sines.
    off_integer = np.abs(example.flux - np.rint(example.flux))
    assert example.largest_bias.values == pytest.approx(1 + np.cos(2 * np.pi * off_integer / 3))


def test_window_of_stability(example):
    assert example.window == pytest.approx((18.80128, 27.92962))  # by enumeration


def test_two_loops(example):
    # Five is the count of Macaulay2's Oscillators package for identical oscillators.
    assert example.most_states == {"node": 3 * 3, "edge": 5}
    assert not example.ds.winding.all("cycle").any()


def test_power_grid(example):
    limit = reference("grid_limits")["case118"]["K_critical"]
    assert example.load_margin == pytest.approx(1 / limit)
    assert (example.n_states, example.states.completeness) == (5, "all")  # 8,000 starts find 5


def test_disorder(example):
    def cohesive(net, K):
        low, high = turns_on_boundaries(net.power, K)
        return np.floor(high) - np.ceil(low) + 1

    at = 100
    direct = np.mean([cohesive(net, example.K[at].item()) for net in example.rings])
    # A few more states are stable with one angle past π/2.
    assert 0 <= example.N.mean("network")[at] - direct < 0.02
    K_large = example.scaled[at].item() * np.sqrt(example.n_large)
    assert example.N_large[at] == cohesive(example.large_ring, K_large)


def test_bratu(example):
    assert example.fold == pytest.approx(3.513830719, abs=2e-5)  # the mesh is 1/500 wide
