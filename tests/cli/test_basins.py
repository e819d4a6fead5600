"""The command basins."""

import csv
import json
from pathlib import Path

import pytest
from cli.inputs import NINE, ring_file

import contkur as ck
from contkur import cli


def test_shares_match_the_reference_in_every_output(run, facts):
    command = "basins", NINE, "-K", 2, "--samples", "2e3", "--seed", 1, "--confidence", 0.999
    found = facts(*command, "-o", "basins.nc", "--csv", "basins.csv", "--plot", "basins.svg")
    assert "share of the starts" in Path("basins.svg").read_text(encoding="utf-8")
    states, saved = found["states"], ck.load("basins.nc")
    # From 100,000 runs of RK4, each ± 0.0015.
    for state, share in zip(states, [0.133, 0.734, 0.133], strict=True):
        assert state["basin_low"] < share < state["basin_high"] < share + 0.07
    assert (found["samples"], found["unlocked"], found["undecided"]) == (2000, 0, 0)
    counts = ck.basins(ck.read_network(NINE), 2, samples=2000, seed=1).basin_count.values.tolist()
    assert [state["basin_count"] for state in states] == saved.basin_count.values.tolist() == counts
    with open("basins.csv", encoding="utf-8") as table:
        rows = [(int(row["q"]), int(row["basin_count"])) for row in csv.DictReader(table)]
    assert rows == list(zip([-1, 0, 1], counts, strict=True))
    heading, *lines = run(*command).split("ended:\n\n")[1].splitlines()
    assert "99.9% interval" in heading
    assert [line.split()[1] for line in lines[:3]] == [f"{count / 2000:.4f}" for count in counts]


def test_processes_change_no_count(facts):
    command = "basins", NINE, "-K", 2, "--samples", 300
    assert facts(*command, "--jobs", 2) == facts(*command)


def test_below_the_critical_coupling_nothing_locks(run):
    out = run("basins", NINE, "-K", 0.3, "--samples", 20, "--csv", "none.csv")
    assert "No stable state at K = 0.3." in out
    assert "did not lock 1.000" in " ".join(out.split())
    assert len(Path("none.csv").read_text().splitlines()) == 1


def test_a_mesh_lists_its_largest_basin_first(run):
    pentagons = zip("abcdeafghb", "bcdeafghba", strict=True)
    Path("mesh.csv").write_text("source,target\n" + "\n".join(map(",".join, [*pentagons][:-1])))
    out = run("basins", "mesh.csv", "--power", 0, "-K", 1, "--samples", 300, "--csv", "out.csv")
    with open("out.csv", encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 5
    assert max(rows, key=lambda row: float(row["basin"]))["winding"] == "(0, 0)"
    counts = [int(line.split()[-2]) for line in out.split("ended:\n\n")[1].splitlines()[1:6]]
    assert counts == sorted((int(row["basin_count"]) for row in rows), reverse=True)


def test_missed_states_and_undecided_starts_are_explained(run):
    command = "basins", NINE, "-K", 2, "--samples", 100
    assert run(*command, "--max-branches", 1).count(" +\n") == 2
    assert "a longer --t-max" in " ".join(run(*command, "--t-max", 0.5).split())


@pytest.mark.parametrize("json_flag", [[], ["--json"]])
def test_ctrl_c_before_any_start_has_ended(json_flag, run, capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("contkur.dynamics.sampling.Tally.run", interrupt)
    assert cli.main(["basins", ring_file([1, 0, -1]), "-K", "2", "-o", "out.nc", *json_flag]) == 130
    out = capsys.readouterr().out
    assert json.loads(out)["states"][0]["basin"] is None if json_flag else "No start was" in out
    assert ck.load("out.nc").attrs["samples"] == 0


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--samples", 0], 1, "samples must be at least 1"),
        (["--samples", 1.5], 2, "whole number"),
        (["--jobs", 0], 1, "--jobs must be at least 1"),
        (["--confidence", 95], 1, "such as 0.95"),
    ],
)
def test_bad_settings_get_one_line(options, status, cause, run):
    assert cause in run("basins", NINE, "-K", 2, *options, status=status)
