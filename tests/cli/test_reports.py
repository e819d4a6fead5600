"""What diagram, follow and states print about the plain model."""

import io
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from cli.inputs import CASES, NINE, reference, ring_file


@pytest.mark.parametrize("case", reference("uniform_rings"), ids=lambda case: case["name"])
def test_branches_match_the_reference(case, facts):
    found = facts("diagram", ring_file(case["power"]), "--flux", case["flux"], "--no-spectrum")
    assert found["completeness"] == "all"
    assert found["staircase"]["N"][-1] == len(case["branches"])
    for branch, expected in zip(found["branches"], case["branches"], strict=True):
        assert branch["winding"] == [expected["q"]]
        assert branch["end"] == expected["end"]
        assert branch["source"] in expected["edges"]
        for key in "K_boundary", "K_critical":
            assert branch[key] == pytest.approx(expected[key], rel=1e-9)


def test_the_table_of_a_ring(run):
    lines = run("diagram", NINE).splitlines()
    assert lines[0].endswith("nine.csv: 9 nodes, 9 edges, 1 loop; mean power 0 removed")
    assert lines[1:8] == [
        "Model: lossless Kuramoto equation",
        "",
        "5 branches of stable states. No stable state is missing.",
        "",
        "   q   K boundary   K critical   ends in   edge      angle",
        "  -2   35.97225     35.44335     fold      5 → 6   -91.35°",
        "  -1    1.577369     1.559625    fold      5 → 6   -95.69°",
    ]
    assert lines[-1].split() == ["35.89924", "5"]


def test_long_tables_are_abridged_but_keep_the_last_survivor(run, facts):
    file = ring_file(np.random.default_rng(0).normal(size=300))
    last = min(facts("diagram", file)["branches"], key=lambda branch: branch["K_critical"])
    out = run("diagram", file)
    assert "149 branches" in out
    assert len(out.splitlines()) < 45
    assert f" {last['winding'][0]} " in out.split("Number of")[0]


def test_a_window_state_shows_its_upper_end(run, facts):
    case = reference("weighted_rings")[0]
    file = ring_file(case["power"], weight=case["weight"])
    stairs = facts("diagram", file)["staircase"]
    assert np.take(stairs["N"], np.searchsorted(stairs["K"], case["K"]) - 1).tolist() == case["N"]
    assert "K upper" in run("diagram", file)


def test_a_lower_bound_says_so_and_why(run):
    out = run("diagram", NINE, "--max-branches", 2)
    assert "At least 2 branches" in out
    assert "N at least" in out
    assert "--max-branches=2" in out
    assert "At least 1 stable state at" in run("states", NINE, "-K", 2, "--max-branches", 1)


def test_a_mesh_is_proved_or_a_note_names_the_flags_that_go_further(run):
    assert "No stable state is missing." in run("states", CASES / "case14.m", "-K", 1)
    out = run("states", CASES / "case24_ieee_rts.m", "-K", 1, "--budget", "1e2")
    assert "At least 1 stable state" in out
    assert "--budget=" in out
    assert "executor" not in out


def test_no_power_and_a_tree(run, facts):
    assert "for every K > 0" in run("follow", ring_file([0] * 5))
    assert run("diagram", "ring.csv", "--csv", "events.csv").count("(no end)\n") == 3
    Path("edges.csv").write_text("source,target\na,b\nb,c\n")
    tree = "edges.csv", "--power", ring_file([1, 2, -3], node="abc")
    (branch,) = facts("follow", *tree, "--winding", 0)["branches"]
    assert (branch["K_boundary"], branch["K_critical"]) == pytest.approx((3, 3))
    assert "b → c" in run("diagram", *tree)


@pytest.mark.parametrize("name", ["case30", "case118", "case300"])
def test_the_load_margin_of_a_grid(name, run, facts):
    margin = 1 / reference("grid_limits")[name]["K_critical"]
    found = facts("follow", CASES / f"{name}.m")
    assert found["load_margin"] == pytest.approx(margin, rel=1e-8)
    angles = [abs(edge["angle"]) for edge in found["limiting_edges"]]
    assert angles == sorted(angles, reverse=True)
    assert angles[0] > np.pi / 2 - 1e-7
    out = run("follow", CASES / f"{name}.m")
    assert f"Load margin 1/K = {margin:#.7g}" in out
    assert ("saddle" in out) == ("is unstable" in out) == (name == "case300")


def test_winding_numbers_in_every_form(run, facts):
    (branch,) = facts("follow", "--winding", "-1", NINE, "--flux", "-1e-12")["branches"]
    assert branch["K_critical"] == pytest.approx(1.5596254441131494, rel=1e-9)
    two_loops = [*pairwise("abcdefa"), *pairwise("aghija")]
    Path("eight.csv").write_text("source,target\n" + "\n".join(map(",".join, two_loops)))
    command = "follow", "eight.csv", "--power", 0, "--winding"
    for form in "-1,0", "0:-1":
        assert facts(*command, form)["branches"][0]["winding"] == [-1, 0]
    assert "q = -1 on cycle 0" in run(*command, "-1,0")
    assert "no cycle 2" in run(*command, "2:1", status=1)


def test_bounds_can_hide_the_fold(run, facts):
    assert facts("follow", NINE, "--bounds", 2, "inf")["load_margin"] is None
    assert "cut off" in run("follow", NINE, "--bounds", 2, 5)


def test_states_from_standard_input(run, facts, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("2 2 2 2 2"))
    found = facts("states", "-", "-K", 3)
    assert found["network"]["frequency"] == 2
    twist = 2 * np.pi / 5 * np.array([-1, 0, 1])
    lambda2 = -3 * np.cos(twist) * (2 - 2 * np.cos(2 * np.pi / 5))
    assert [state["lambda2"] for state in found["states"]] == pytest.approx(lambda2)
    assert "No stable state at K = 0.1." in run("states", NINE, "-K", 0.1)
