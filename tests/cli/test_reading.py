"""The flags of the reader, and what the commands say was assumed."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import contkur as ck
from contkur import cli

# Buses 1 and 2 generate 20 and 30 MW, and each has a line of x = 0.5 to bus 3, which takes 200 MW.
STAR = """function mpc = star
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 2 2 0 0 0 0 1 1 0 1 1 1 1; 3 1 200 0 0 0 1 1 0 1 1 1 1];
mpc.gen = [1 20 0 0 0 1 100 1 999 0; 2 30 0 0 0 1 100 1 999 0];
mpc.branch = [1 3 0 0.5 0 0 0 0 0 0 1 0 0; 2 3 0 0.5 0 0 0 0 0 0 1 0 0];
"""


def test_every_option_of_the_reader_has_a_flag(run):
    _, *keywords = inspect.signature(ck.read_network).parameters
    for command in "diagram", "follow", "states", "basins":
        assert {f"--{keyword}" for keyword in keywords} <= set(run(command, "--help").split())


def test_a_reference_bus_that_takes_much_is_warned_of(run, capsys):
    Path("star.m").write_text(STAR)
    said = "the reference bus 1 takes 150 MW, 75% of the load"
    assert cli.main(["follow", "star.m"]) == 0
    out, err = capsys.readouterr()
    assert out.count(said) == err.count(said) == 1
    assert cli.main(["follow", "star.m", "--json"]) == 0
    slack = json.loads(capsys.readouterr().out)["slack"]
    assert slack == {"rule": "reference", "bus": 1, "power_mw": 150, "share": 0.75, "note": said}


@pytest.mark.parametrize(("slack", "most_mw"), [("distributed", 120), (2, 180)])
def test_the_slack_sets_the_margin(slack, most_mw, run, facts):
    Path("star.m").write_text(STAR)
    found = facts("follow", "star.m", "--slack", slack)
    assert found["load_margin"] == pytest.approx(200 / most_mw)
    assert f"Balance: {found['slack']['note']}" in " ".join(
        run("follow", "star.m", "--slack", slack).split()
    )


def test_a_matrix_is_chosen_and_made_symmetric(run, facts):
    savemat("two.mat", {"W": [[0, 1, 0], [3, 0, 4], [0, 4, 0]], "D": 1 - np.eye(3)})
    command = "diagram", "two.mat", "--power", 0
    assert "--variable" in run(*command, status=1)
    assert "--symmetrize" in run(*command, "--variable", "W", status=1)
    facts(*command, "--variable", "W", "--symmetrize", "mean", "-o", "out.nc")
    assert ck.load("out.nc").weight.values.tolist() == [2, 4]


def test_columns_give_the_lines_and_the_machines(run, facts):
    Path("lines.csv").write_text("bus0,bus1,ohm_r,ohm_x\na,b,3,4\n")
    Path("buses.csv").write_text("node,power,M\na,1,2\nb,-1,5\n")
    command = "follow", "lines.csv", "--power", "buses.csv", "--reactance", "ohm_x"
    assert facts(*command)["load_margin"] == pytest.approx(1 / 4)
    lossy = *command, "--losses", "--resistance", "ohm_r", "--inertia", "M"
    assert facts(*lossy)["model"]["terms"] == {"conductance": [0.12, 0.12], "inertia": [2, 5]}
    assert "Model: swing equation with losses and inertia 2 to 5" in run(*lossy)
