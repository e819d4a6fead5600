"""Switching, resuming and joining results of a user's equations."""

import pickle

import numpy as np
import pytest
from published_models import PEOPLE, lorenz, sir
from small_equations import STEPS, circle, kinds, pitchfork

import contkur as ck


@STEPS
@pytest.mark.parametrize(
    ("f", "on_new_branch"),
    [
        (pitchfork, lambda x, p: p - x**2),
        (lambda x, p: p * x - x**2, lambda x, p: p - x),
        (lambda x, p: x * (0.03 * p - x), lambda x, p: 0.03 * p - x),
    ],
    ids=["pitchfork", "transcritical", "narrow"],
)
def test_normal_forms_and_switching(f, on_new_branch, max_step):
    ds = ck.continuation(f, 0.0, -1.0, bounds=(-1, 1), max_step=max_step)
    assert kinds(ds) == ["branch_point"]
    assert abs(ds.event_p.item()) < 1e-12
    new = ck.switch(ds, 0)
    assert (new.sizes["branch"], new.attrs["branch_list"]) == (2, "complete")
    assert np.abs(on_new_branch(new.x[..., 0], new.p)).max() < 1e-10
    assert np.sign(new.x.sum(["step", "component"])).sum() == 0
    assert (np.abs(new.p).max("step") == 1).all()
    assert ck.join([ds, new]).sizes["branch"] == 3


def test_switching_at_a_double_branch_point_says_that_it_may_be_partial():
    new = ck.switch(ck.continuation(pitchfork, [0, 0], -1.0, bounds=(-1, 1)), 0)
    ends = {tuple(x[p == 1][0].round(9)) for x, p in zip(new.x.values, new.p.values, strict=True)}
    assert ends == {(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)} - {(0, 0)}
    assert (new.sizes["branch"], new.attrs["multiplicity"]) == (8, 2)
    assert new.attrs["branch_list"] == "partial"
    assert "may be partial" in new.attrs["notes"]


def test_running_out_of_steps_can_be_resumed():
    with pytest.warns(ck.ContinuationWarning, match="max_steps"):
        part = ck.continuation(circle, 1.0, 0.0, max_steps=4)
    whole = ck.resume(part)
    assert kinds(whole) == ["fold", "fold"]
    assert whole.stop_reason.item() == "the curve is closed"
    assert whole.p.values[0, :9].tolist() == part.p.values[0].tolist()


def test_a_saved_result_switches_once_it_is_given_its_equations(tmp_path):
    ds = ck.continuation(lambda x, p: pitchfork(x, p), 0.0, -1.0, bounds=(-1, 1))
    ck.save(ds, tmp_path / "curve.nc")
    for loaded in ck.load(tmp_path / "curve.nc"), pickle.loads(pickle.dumps(ds)):
        assert loaded.identical(ds)
        with pytest.raises(ck.InputError, match="f="):
            ck.switch(loaded, 0)
        assert ck.switch(loaded, 0, f=pitchfork).identical(ck.switch(ds, 0))


def test_a_vertical_branch_has_no_folds():
    new = ck.switch(ck.continuation(lambda x, p: p * x, 0, -1, bounds=(-1, 1)), 0)
    assert kinds(new) == ["branch_point"] * 2
    assert np.abs(new.p).max() < 1e-12


def test_switching_onto_a_branch_at_a_shallow_angle():
    new = ck.switch(ck.continuation(lambda x, p: p * x - 1e3 * x**2, 0, -1, bounds=(-1, 1)), 0)
    assert new.sizes["branch"] == 2
    assert np.abs(new.p - 1e3 * new.x[..., 0]).max() < 1e-10


def test_results_of_different_equations_are_not_joined():
    line = ck.continuation(lambda x, p: p - x, 0, 0, bounds=(-1, 1))
    fork = ck.continuation(pitchfork, 0, -1, bounds=(-1, 1))
    for parts in [line, fork], [fork, line], [fork, pickle.loads(pickle.dumps(line))]:
        with pytest.raises(ck.InputError, match="other equations"):
            ck.join(parts)


def test_equations_that_only_share_a_branch_are_not_mixed_up():
    fork = ck.continuation(pitchfork, 0, -1, bounds=(-1, 1))
    cross = ck.continuation(lambda x, p: p * x - x**2, 0, -1, bounds=(-1, 1))
    with pytest.raises(ck.InputError, match="f="):
        ck.switch(ck.join([fork, cross]), 1)
    again = ck.continuation(lambda x, p: x * (p - x**2), 0, -1, bounds=(-1, 1))
    assert ck.switch(ck.join([fork, again]), 1).sizes["branch"] == 2
    with pytest.raises(ck.InputError, match="no branch point"):
        ck.switch(fork, 0, f=lambda x, p: pitchfork(x, p - 0.01))
    with pytest.raises(ck.InputError, match="stability"):
        ck.resume(fork, bounds=(-2, 2), f=lambda x, p: -pitchfork(x, p))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_function_that_has_changed_since_is_noticed(unit):
    constants = {"slope": 1.0}
    ds = ck.continuation(lambda x, p: constants["slope"] * p * unit - x, 0, 0, bounds=(0, 1))
    assert ck.resume(ds, bounds=(0, 2)).x.max() == pytest.approx(2 * unit, rel=1e-12, abs=0)
    constants["slope"] = 1.001
    with pytest.raises(ck.InputError, match="does not solve"):
        ck.resume(ds, bounds=(0, 2))


@pytest.mark.parametrize(
    "units", [(1e-9, 1e-9, 1e-9, 1), (1e9, 1e-9, 1e3, 1e9), (1e9, 1e9, 1e9, 1e-9)]
)
def test_switching_from_zero_in_any_units(units):
    unit, p_unit = np.array(units[:3]), units[3]
    rest = ck.continuation(
        lambda y, q: unit * lorenz(y / unit, q / p_unit), [0, 0, 0], 0, bounds=(0, 30 * p_unit)
    )
    rolls = ck.switch(rest, 0)
    assert kinds(rolls) == ["branch_point", "hopf"] * 2
    np.testing.assert_allclose(rolls.event_p / p_unit, [1, 470 / 19] * 2, rtol=1e-9)


def test_an_epidemic_among_millions_reaches_its_bound():
    arms = ck.switch(ck.continuation(sir, [PEOPLE, 0], 0.1, bounds=(0.1, 2)), 0)
    assert arms.stop_reason.values.tolist() == ["reached a bound"] * 2
    assert arms.x.values[arms.p == 2][0, 0] == pytest.approx(0.26 * PEOPLE, rel=1e-10)


def test_results_with_different_numbers_of_eigenvalues_join():
    runs = [
        ck.continuation(lorenz, [0, 0, 0], 0, bounds=(0, 2), n_eigenvalues=k) for k in (3, 2, 0)
    ]
    assert ck.join(runs[:2]).sizes["mode"] == 2
    assert "eigenvalue_real" not in ck.join(runs)
