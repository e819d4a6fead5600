"""The lines that `follow --sensitivity` lists."""

import numpy as np
import pytest
from cli.inputs import CASES, NINE, ring_file

import contkur as ck


def test_listed_effects_are_those_of_strengthening_each_line(run, facts):
    command = "follow", NINE, "--winding", 1, "--sensitivity"
    found = facts(*command)
    helps, hurts = found["sensitivity"]["helps"], found["sensitivity"]["hurts"]
    net, change = ck.read_network(NINE), 1e-6
    assert len(helps + hurts) == net.n_edges
    for line in helps + hurts:
        stronger = net.replace(weight=1 + change * (np.arange(net.n_edges) == line["edge"]))
        K = ck.follow(stronger, winding=1, spectrum=False).K_critical.item()
        gain = (1 / K / found["load_margin"] - 1) / change
        assert line["margin_elasticity"] == pytest.approx(gain, abs=1e-4)
        assert (gain > 0) == (line in helps)
        assert [line["source"], line["target"]] == net.edges[line["edge"]].tolist()
    gains = [line["margin_elasticity"] for line in helps]
    assert gains == sorted(gains, reverse=True)
    assert f"hurts on {len(hurts)} lines" in run(*command)


def test_braess_paradox_is_named_and_long_lists_are_cut(run):
    helps, hurts = run("follow", CASES / "case118.m", "--sensitivity").split("Strengthening")[1:]
    assert "Braess' paradox" in hurts
    assert helps.count("→") == hurts.split("Along")[0].count("→") == 8


def test_a_bridge_alone_sets_its_margin(run, facts):
    command = "follow", CASES / "case30.m", "--sensitivity"
    found = facts(*command)["sensitivity"]
    ((line,), hurts) = found["helps"], found["hurts"]
    assert (line["source"], line["target"], hurts) == (12, 13, [])
    assert line["margin_elasticity"] == pytest.approx(1)
    assert "hurts on no line" in run(*command)


@pytest.mark.parametrize(
    ("power", "why"), [([1, 0, -0.4, -0.5, 0.3, -0.6, 0.2], "tie"), ([0] * 5, "down to K = 0")]
)
def test_without_a_slope_a_note_says_why(power, why, run, facts):
    command = "follow", ring_file(power), "--winding", 1, "--sensitivity"
    found = facts(*command)
    assert found["sensitivity"] is None
    assert why in found["notes"][-1]
    assert "Note: no slope" in run(*command)
