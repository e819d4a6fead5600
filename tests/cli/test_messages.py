"""Errors and warnings take one line, and labels cannot upset a terminal."""

import io
import sys

import pytest
from cli.inputs import NINE, ring_file

from contkur import cli


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "required"),
        (["states", NINE], 2, "-K"),
        (["follow", NINE, "-K", 2], 2, "unrecognized arguments: -K 2; see contkur follow --help"),
        (["diagram", NINE, "--budget", "many"], 2, "--budget"),
        (["follow", NINE, "--winding", "1.5"], 2, "whole numbers"),
        (["follow", NINE, "--winding", "3"], 1, "impossible"),
        (["follow", NINE, "--bounds", 3, 2], 1, "empty"),
        (["states", NINE, "-K", "-1e3"], 1, "positive"),
        (["states", NINE, "-K", "nan"], 1, "finite"),
        (["diagram", "no\nfile.csv"], 1, "no such file"),
        (["plot", NINE], 1, "not netCDF"),
    ],
)
def test_mistakes_get_one_line(arguments, status, message, run):
    assert message in run(*arguments, status=status)


@pytest.mark.parametrize("power", [[1, "nan", 2], [1, "inf", 2], [1, -1]])
def test_bad_rings_get_one_line(power, run):
    assert run("diagram", ring_file(power), status=1).startswith("contkur: error: ring.csv: ")


def test_a_warning_is_one_plain_line(capsys):
    assert cli.main(["follow", str(NINE), "--max-steps", "2"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("contkur: warning: a branch stopped early")


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_labels_are_safe_on_any_console(encoding, run, monkeypatch):
    file = ring_file([1, -0.3, -0.7], node=["\x1b[2Ja", "東京", "b\u202e"])
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", console)
    run("follow", file)
    out = console.buffer.getvalue().decode(encoding)
    assert all(line.isprintable() for line in out.splitlines())
    assert ("\\x1b[2Ja → 東京" if encoding == "utf-8" else "\\x1b[2Ja -> \\u6771\\u4eac") in out
