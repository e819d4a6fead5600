"""Rough, singular and bad starts."""

import numpy as np
import pytest
from scipy import optimize
from small_equations import STEPS, circle, kinds, pitchfork

import contkur as ck


@STEPS
@pytest.mark.parametrize("x0", [0.0, 1e-3])
@pytest.mark.parametrize("bounds", [(-2, 2), (-1, 1), None])
def test_a_start_exactly_at_a_fold(bounds, x0, max_step):
    ds = ck.continuation(circle, x0, 1.0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(np.sort(ds.event_p), [-1, 1], rtol=0, atol=1e-12)


def test_a_start_exactly_at_a_branch_point():
    ds = ck.continuation(pitchfork, 0.0, 0.0, bounds=(-1, 1))
    assert kinds(ds) == ["branch_point"]
    assert abs(ds.event_p.item()) < 1e-10


@STEPS
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p0": 1.5}, "could not be corrected"),
        ({"bounds": (1, 1)}, "empty"),
        ({"bounds": (1, -1)}, "empty"),
        ({"bounds": (0.5, 1)}, "outside the bounds"),
        ({"bounds": (0, np.nan)}, "finite"),
        ({"f": lambda x, p: [1.0, 2.0]}, "must return 1 real"),
        ({"f": lambda x, p: x * np.nan}, "not finite at the start"),
        ({"jac": lambda x, p: np.eye(3)}, "shape"),
        ({"events": {"fold": circle}}, "cannot be named"),
    ],
)
def test_bad_starts_are_refused(arguments, message, max_step):
    with pytest.raises(ck.InputError, match=message):
        ck.continuation(**{"f": circle, "x0": 0.5, "p0": 0.0, "max_step": max_step} | arguments)


def test_a_wrong_jacobian_is_pointed_out():
    with pytest.warns(ck.ContinuationWarning, match="jac does not match"):
        ck.continuation(lambda x, p: p - x, 0, 0, lambda x, p: -1.1, bounds=(0, 0.01))


def test_any_start_that_scipy_can_correct_is_accepted():
    def f(x, p):
        rate = p * (1 - x[0]) * np.exp(x[1])
        return [rate - x[0], 7.06 * rate - 1.74 * x[1]]

    guesses = [[0.4, 0.4], *np.random.default_rng(0).uniform([-1, -1], [2, 6], (12, 2))]
    with np.errstate(all="ignore"):
        reachable = [x for x in guesses if optimize.root(f, x, args=(0.15,)).success]
    assert len(reachable) > 4
    for guess in reachable:
        ds = ck.continuation(f, guess, 0.15, bounds=(0.15, 0.151), max_step=1)
        np.testing.assert_allclose(ds.x[0, 0], [0.78114613, 3.16947797], rtol=1e-8)


@pytest.mark.parametrize(
    ("f", "guess", "x"),
    [
        (lambda x, p: p - np.arctan(x), 300, np.tan(1)),
        (lambda x, p: p - np.log(x), 100, np.e),
        (lambda x, p: p - np.exp(x), -20, 0),
        (lambda x, p: p - x**3, 0, 1),
    ],
)
def test_starts_from_which_whole_newton_steps_fail(f, guess, x):
    assert ck.continuation(f, guess, 1, bounds=(1, 1.1)).x[0, 0, 0] == pytest.approx(x)
