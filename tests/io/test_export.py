import csv
import json

import numpy as np
import pytest

from contkur.errors import InputError
from contkur.io.export import strict_json, write_csv


def written(columns, path):
    write_csv(columns, path)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_numbers_stay_numbers(tmp_path):
    columns = {"K": np.array([-1 / 3, np.nan]), "q": np.array([-2, 0]), "at": ["東京", (1, 2)]}
    assert written(columns, tmp_path / "a.csv") == [
        ["K", "q", "at"],
        [repr(-1 / 3), "-2", "東京"],
        ["", "0", "(1, 2)"],
    ]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1", "@SUM(A1)", " =1", "\t=1", "＝1"])
def test_text_is_never_a_formula(tmp_path, text):
    [[heading], [cell]] = written({text: np.array([text])}, tmp_path / "a.csv")
    assert heading.startswith("'")
    assert cell.startswith("'")
    assert cell.replace("'", "") == text


def test_no_formula_after_a_semicolon(tmp_path):
    assert written({"node": ["a;=1"]}, tmp_path / "a.csv")[1] == ["a;'=1"]


def test_failure_keeps_the_earlier_file(tmp_path):
    class Broken:
        def __str__(self):
            raise KeyboardInterrupt

    path = tmp_path / "a.csv"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_csv({"a": [1, Broken()]}, path)
    with pytest.raises(InputError, match="same length"):
        write_csv({"a": [1], "b": []}, path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_strict_json():
    value = {
        "K": np.array([[1.5, np.nan], [np.inf, -np.inf]]),
        np.int64(3): (np.int32(1), np.bool_(True), np.float32(0.5), None, np.str_("é")),
        (0, 1): [frozenset({1}), np.array(2)],
    }
    assert json.loads(strict_json(value), parse_constant=pytest.fail) == {
        "K": [[1.5, None], [None, None]],
        "3": [1, True, 0.5, None, "é"],
        "(0, 1)": ["frozenset({1})", 2],
    }
