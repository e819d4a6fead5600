"""The command plot, on a saved result of every kind."""

from pathlib import Path

import pytest

import contkur as ck
from contkur.results.schema import MAKERS

POWER = [1, -0.3, -0.7]
NET = ck.ring(POWER)


def with_flux(flux):
    return ck.ring(POWER, flux=flux)


# How to make each kind of result, and words that only its own figure has.
KINDS = {
    "network": (lambda: ck.follow(NET, spectrum=False), "at the fold"),
    "states": (lambda: ck.stable_states(NET, 1), "1 stable state"),
    "equations": (lambda: ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, 1)), "1 unknown"),
    "sweep": (lambda: ck.sweep([NET]), "Critical couplings"),
    "family": (lambda: ck.vary(with_flux, 0, 1, bounds=(0, 0.1), spectrum=False), "1 branch at"),
    "fold_curve": (lambda: ck.fold_curve(with_flux, 0, bounds=(0, 0.1)), "in two parameters"),
    "sensitivity": (lambda: ck.sensitivity(ck.follow(NET)), "strengthening"),
    "simulation": (lambda: ck.simulate(NET, 1, [0, 0, 0], [0, 1, 2]), "a run"),
    "basins": (lambda: ck.basins(NET, 1, samples=10), "10 starts"),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_of_result_is_drawn_from_its_file(kind, run):
    make, words = KINDS[kind]
    ck.save(make(), "saved.nc")
    assert run("plot", "saved.nc", "-o", "saved.svg") == "Wrote saved.svg\n"
    assert words in Path("saved.svg").read_text(encoding="utf-8")
