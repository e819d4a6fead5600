"""The code in the README, the guides and the docstrings runs."""

import doctest
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import contkur as ck

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [getattr(ck, name) for name in ck.__all__ if callable(getattr(ck, name))]


def code_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [*filter(code_blocks, PAGES)], ids=lambda page: page.name)
def test_code_in_a_page_runs_and_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "page"}
    for block in code_blocks(page):
        exec(compile(block, page.name, "exec"), names)
        printed = capsys.readouterr().out.splitlines()
        for promised in re.findall(r"^print\(.*\)  # (.*)$", block, re.M):
            assert promised in printed
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_docstring_examples(thing):
    assert thing.__doc__
    for example in doctest.DocTestFinder().find(thing):
        assert doctest.DocTestRunner().run(example).failed == 0


def test_the_main_call_has_an_example_to_run():
    assert doctest.DocTestFinder().find(ck.diagram)[0].examples


def test_help_shows_signatures_as_they_are_written():
    """Evaluated, one ArrayLike takes three lines of numpy's private names."""
    functions = [*PUBLIC, *(getattr(ck.plot, name) for name in ck.plot.__all__)]
    for function in [*filter(inspect.isfunction, functions), ck.Network, ck.Network.velocity]:
        assert "numpy." not in str(inspect.signature(function)), function.__name__
