"""Figures in a real notebook, run by its own kernel."""

import pytest

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

SET_UP = "import contkur as ck; ds = ck.stable_states(ck.ring([1, 0, -1]), 2)"
# A cell, and the number of pictures that it must show.
CELLS = {
    "ck.plot.overview(ds)": 1,
    "figure = ck.plot.overview(ds)": 1,
    "figure": 1,
    "ck.plot.state(ds)": 1,
    "ck.plot.overview(ds); ck.plot.overview(ds)": 2,
    "ck.plot.overview(ck.sweep([ck.ring([1, 0, -1]), ck.ring([2, 0, -2])]))": 1,
    "ds.K.item()": 0,
}


def test_each_figure_shows_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = [nbformat.v4.new_code_cell(source) for source in (SET_UP, *CELLS)]
    notebook = nbclient.execute(nbformat.v4.new_notebook(cells=cells), timeout=300)
    pictures = {
        cell.source: sum("image/png" in output.get("data", ()) for output in cell.outputs)
        for cell in notebook.cells[1:]
    }
    assert pictures == CELLS
