import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example(request, monkeypatch, tmp_path):
    """The variables of the script that the test is named after, run in an empty directory."""
    plt.switch_backend("agg")
    plt.close("all")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: None)
    script = ROOT / "examples" / f"{request.node.name.replace('test_', 'plot_', 1)}.py"
    yield SimpleNamespace(**runpy.run_path(str(script)))
    figures = len(plt.get_fignums())
    plt.gcf().draw_without_rendering()
    plt.close("all")
    assert figures == 1
    assert not list(tmp_path.iterdir())
