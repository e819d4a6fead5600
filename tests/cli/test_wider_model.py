"""The commands on the swing equation: the model that they print, Hopf points and Ω."""

import csv

import numpy as np
import pytest
from cli.inputs import CASES, NINE, reference, ring_file

import contkur as ck

# The cases whose every term is one number, which a flag can set.
FLAGGED = [
    case
    for case in reference("wider_model")
    if all(isinstance(value, float) for value in case["model"].values())
]
# The twisted states of a ring are among the first that the search tries.
BRIEFLY = "--budget", 40


def flags(case):
    return [word for term, value in case["model"].items() for word in (f"--{term}", value)]


@pytest.mark.parametrize("case", FLAGGED, ids=lambda case: case["name"])
def test_ends_and_frequencies_match_the_reference(case, facts):
    file = ring_file(case["power"])
    found = facts("diagram", file, "--no-spectrum", "--overshoot", 0.1, *flags(case), *BRIEFLY)
    assert found["model"]["terms"] == {term: [value] * 2 for term, value in case["model"].items()}
    branches = {branch["winding"][0]: branch for branch in found["branches"]}
    at_probe = facts("states", file, "-K", case["K_probe"], *flags(case), *BRIEFLY)["states"]
    states = {state["winding"][0]: state for state in at_probe}
    for expected in case["branches"]:
        branch = branches[expected["q"]]
        assert branch["end"] == expected["end"]
        assert branch["K_critical"] == pytest.approx(expected["K_critical"], rel=1e-7)
        if "frequency" in expected:
            omega = states[expected["q"]]["locked_frequency"]
            assert omega == pytest.approx(expected["frequency"], rel=1e-7)


def test_a_hopf_point_in_the_table_the_json_and_the_csv(run, facts):
    # The twisted state of identical oscillators with lag β and m = d = 1 is stable below
    # K = cos β cos φ (1 − cos κ) / (2 sin²β sin²φ sin²κ); here φ = κ.
    lag, twist = 0.4, 2 * np.pi / 7
    K = np.cos(lag) * np.cos(twist) * (1 - np.cos(twist))
    K /= 2 * np.sin(lag) ** 2 * np.sin(twist) ** 4
    omega = -2 * K * np.sin(lag) * np.cos(twist)
    # There s = iν solves s² + s = λ, so ν is the imaginary part of the Jacobian's eigenvalue.
    swing = 2 * K * np.sin(lag) * np.sin(twist) ** 2
    command = "follow", ring_file([0] * 7), "--lag", lag, "--inertia", 1, "--winding", 1

    found = facts(*command, "--csv", "events.csv")
    (point,) = (point for point in found["hopf_points"] if point["stable"])
    with open("events.csv", encoding="utf-8") as table:
        row = min(csv.DictReader(table), key=lambda row: float(row["K"]))
    for source in point, row:
        values = [float(source[key]) for key in ("K", "frequency", "locked_frequency")]
        assert values == pytest.approx([K, swing, omega], rel=1e-7)
        assert source["kind"] == "hopf"
    assert found["branches"][0]["upper_end"] == "hopf"

    assert f"stable only below a Hopf point at K = {K:#.7g}" in run(*command)
    listed = (
        run("diagram", *command[1:-2], "--no-spectrum", *BRIEFLY)
        .split("Hopf points that end")[1]
        .split()
    )
    assert {f"{value:#.7g}" for value in (K, swing, omega)} <= set(listed)


def test_with_inertia_a_hopf_point_gives_no_load_margin(run):
    command = "follow", NINE, "--lag", 0.4, "--winding", -1, "--no-spectrum"
    assert "Load margin" in run(*command)
    out = run(*command, "--inertia", 1, "--sensitivity")
    assert "only between a Hopf point" in out
    assert "Strengthening helps" in out
    assert "margin" not in out
    assert "Note: in this model stability depends on K itself" in out


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ([], "lossless Kuramoto equation"),
        (["--lag", "-0.1"], "Kuramoto equation with lag -0.1"),
        (["--inertia", 2, "--damping", 3], "lossless swing equation with inertia 2 and damping 3"),
        (["--conductance", 0.1], "Kuramoto equation with losses"),
    ],
)
def test_the_model_is_printed(options, model, run):
    out = run("follow", NINE, "--no-spectrum", *options)
    assert out.splitlines()[1] == f"Model: {model}"
    assert ("Ω" in out) == ("lossless" not in model)


def test_a_lossy_grid_keeps_its_slack_under_another_damping(facts):
    found = facts("follow", CASES / "case14.m", "--losses", "--damping", 2, "-o", "grid.nc")
    assert 1 / found["load_margin"] == pytest.approx(reference("lossy_grid_limits")["case14"])
    assert (found["model"]["slack"], found["branches"][0]["locked_frequency"]) == (1, 0)
    assert ck.network_of(ck.load("grid.nc")).damping.tolist() == [np.inf] + [2] * 13


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--inertia", "-1"], "inertia must not be negative"),
        (["--damping", 0], "neither inertia nor damping"),
        (["--lag", "nan"], "lag must be finite"),
    ],
)
def test_a_bad_term_is_named(options, cause, run):
    assert cause in run("follow", NINE, *options, status=1)
