"""The files that the commands write."""

import csv
import errno
import os
from pathlib import Path

import pytest
from cli.inputs import NINE, ring_file

import contkur as ck
from contkur import cli


def test_outputs_and_drawing_a_saved_result(run, facts):
    file = ring_file([1, -0.3, -0.7], node=["=A1", "$b", "c"])
    facts("diagram", file, "-o", "out.nc", "--csv", "events.csv", "--no-spectrum")
    assert ck.load("out.nc").K_critical.item() == pytest.approx(0.5101942429819322)
    with open("events.csv", encoding="utf-8") as table:
        boundary, fold, *_ = csv.DictReader(table)
    assert float(boundary["K"]) == pytest.approx(0.5167840433800768)
    assert (fold["q"], fold["kind"], fold["source"], fold["target"]) == ("0", "fold", "c", "'=A1")
    run("states", file, "-K", 1, "-o", "out.nc")
    assert run("plot", "out.nc") == "Wrote out.png\n"
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["events.csv", "out.nc", "out.png", "ring.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "nowhere/out.nc"], "no folder"),
        (["--csv", "."], "directory"),
        (["--csv", "./ring.csv"], "also an input"),
        (["-o", "out", "--csv", "out"], "another output"),
        (["--plot", "out.doc"], "must end in .png"),
        (["-o", "-"], "must be a file"),
    ],
)
def test_outputs_are_checked_before_computing(options, message, run, monkeypatch):
    monkeypatch.setattr("contkur.cli.commands.read_network", pytest.fail)
    assert message in run("diagram", ring_file([1, 0, -1]), *options, status=1)
    assert os.listdir() == ["ring.csv"]


def test_netcdf_named_like_a_figure_is_saved_with_a_warning(run, capsys):
    assert cli.main(["states", str(NINE), "-K", "1", "-o", "out.PNG"]) == 0
    assert "for PNG use --plot" in capsys.readouterr().err
    assert ck.load("out.PNG").q.item() == 0


def test_a_failed_output_loses_neither_the_others_nor_the_old_file(run, monkeypatch):
    def fill_the_disk(_, path, **__):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    Path("old.png").write_text("old")
    error = run("states", NINE, "-K", 1, "--plot", "old.png", "-o", "out.nc", status=1)
    assert "cannot write old.png: no space" in error
    assert Path("old.png").read_text() == "old"
    monkeypatch.setattr("contkur.cli.commands.save", lambda ds, _: ck.save(ds, "gone/out.nc"))
    run("diagram", NINE, "-o", "out.nc", "--csv", "events.csv", status=1)
    assert sorted(os.listdir()) == ["events.csv", "old.png", "out.nc"]
