"""Conserved quantities, and other continuous families of solutions."""

import numpy as np
import pytest
from scipy import sparse
from small_equations import kinds

import contkur as ck


def sirs(x, beta):
    infected, recovered, waned = beta * x[0] * x[1], 0.3 * x[1], 0.1 * x[2]
    return np.array([waned - infected, infected - recovered, recovered - waned])


@pytest.mark.parametrize("unit", [(1, 1, 1), (1e8, 1e8, 1e8), (1e-9, 3.7, 1e9)])
def test_an_epidemic_keeps_its_population(unit):
    unit = np.array(unit)
    ds = ck.continuation(
        lambda y, p: unit * sirs(y / unit, p), unit * [0.4, 0.2, 0.4], 1, bounds=(0.1, 2)
    )
    assert kinds(ds) == ["branch_point"]
    assert ds.event_p.item() == pytest.approx(0.3, rel=1e-9)
    np.testing.assert_allclose((ds.x / unit).sum("component"), 1, rtol=1e-11)
    assert "conserved" in ds.attrs["notes"]
    assert (ds.sizes["mode"], ds.n_unstable[0, -1]) == (2, 0)


def test_the_law_is_spelled_out_and_holds_on_new_branches(tmp_path):
    healthy = ck.continuation(sirs, [2, 0, 0], 0.05, bounds=(0.05, 1))
    assert "x[0] + x[1] + x[2] = 2" in healthy.attrs["notes"]
    ck.save(healthy, tmp_path / "healthy.nc")
    for arms in ck.switch(healthy, 0), ck.switch(ck.load(tmp_path / "healthy.nc"), 0, f=sirs):
        np.testing.assert_allclose(arms.x.values[arms.p == 1], [[0.3, 0.425, 1.275]], rtol=1e-10)
    assert (
        ck.join([healthy, ck.continuation(sirs, [1, 0, 0], 0.1, bounds=(0.1, 1))]).sizes["event"]
        == 2
    )


@pytest.mark.parametrize("with_jac", [False, True])
def test_a_reaction_network_with_two_laws(with_jac):
    # A + 2B ⇌ C, with the forward rate varied.
    change = np.array([-1.0, -2.0, 1.0])

    def jac(x, k):
        return np.outer(change, [k * x[1] ** 2, 2 * k * x[0] * x[1], -1])

    ds = ck.continuation(
        lambda x, k: change * (k * x[0] * x[1] ** 2 - x[2]),
        [1, 3, 0],
        1,
        jac if with_jac else None,
        bounds=(0, 50),
    )
    (a, b, c), k = ds.x.values[0].T, ds.p.values[0]
    assert (kinds(ds), k[0], k[-1]) == ([], 0, 50)
    np.testing.assert_allclose([a + c, (b + 2 * c) / 3], 1, rtol=1e-12)
    np.testing.assert_allclose(ds.eigenvalue_real[0, :, 0], -1 - k * b * (b + 4 * a), rtol=1e-9)


def test_mass_in_a_large_sparse_system():
    n = 240
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))

    def drift_and_diffusion(x, p):
        return -difference.T @ (difference @ x - p / n * x[:-1])

    ds = ck.continuation(
        drift_and_diffusion,
        np.ones(n),
        0,
        bounds=(0, 1),
        jac_sparsity=difference.T @ difference,
        max_step=0.5,
    )
    profile = (1 + 1 / n) ** np.arange(n)
    assert (kinds(ds), ds.n_unstable.max()) == ([], 0)
    np.testing.assert_allclose(ds.x[0, -1], profile / profile.mean(), rtol=1e-8)


@pytest.mark.parametrize(
    ("f", "x0"),
    [
        (lambda x, p: x * (p - x @ x), [0.6, 0.8]),
        (lambda x, p: np.array([x[1], -x[0]]) * (x[0] - p), [1, 2]),
        (lambda x, p: np.array([1, p]) * (x[1] - x[0]), [1, 1]),
    ],
    ids=["rotation", "conserved radius", "law that depends on p"],
)
def test_other_families_are_refused_by_name(f, x0):
    with pytest.raises(ck.InputError, match="continuous family"):
        ck.continuation(f, x0, 1, bounds=(0.5, 2))


def test_a_slow_leak_is_no_law():
    def leaky(x, p):
        return [x[1] - x[0] + 1e-8 * (p - x[0]), x[0] - x[1]]

    ds = ck.continuation(leaky, [1, 1], 1, bounds=(1, 2))
    assert (ds.attrs["notes"], kinds(ds)) == ("", [])
    np.testing.assert_allclose(ds.x[0, -1], 2, rtol=1e-6)


def test_an_end_product_that_enters_no_rate():
    def enzyme(x, k):
        bound, released, made = k * x[0] * x[1], x[2], 2 * x[2]
        freed = released + made - bound
        return [released - bound, freed, -freed, made]

    ds = ck.continuation(enzyme, [10, 1, 0, 0], 1, bounds=(0.1, 5))
    assert np.abs(ds.x.values - [0, 1, 0, 10]).max() < 1e-9
    assert ds.stop_reason.item() == "reached a bound"
