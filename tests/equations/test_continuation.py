import pickle

import numpy as np
import pytest
from scipy import sparse

import contkur as ck

STEPS = pytest.mark.parametrize("max_step", [0.03, 0.1, 0.37, 1.0])


def kinds(ds):
    return ds.event_kind.values.tolist()


def at_events(ds):
    return ds.x.values[ds.event_branch, ds.event_step]


def circle(x, p):
    return x**2 + p**2 - 1


def pitchfork(x, p):
    return p * x - x**3


def bratu(n):
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
    return (
        lambda u, p: second @ u + p * np.exp(u),
        lambda u, p: second + sparse.diags_array(p * np.exp(u)),
    )


def test_bratu_fold_converges_with_the_mesh():
    errors = []
    for n in 99, 999, 9999:
        f, jac = bratu(n)
        ds = ck.continuation(f, np.zeros(n), 0.0, jac, bounds=(0, 4))
        assert kinds(ds) == ["fold"]
        assert ds.n_unstable.values[0, [0, -1]].tolist() == [0, 1]
        errors.append(3.513830719 - ds.event_K.item())
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.01)
    assert abs(errors[2]) < 3e-8


@STEPS
def test_a_coarse_bratu_mesh_passes_its_symmetry_breaking_point(max_step):
    f, jac = bratu(20)
    ds = ck.continuation(f, np.zeros(20), 0.0, jac, bounds=(-1, 4), max_step=max_step)
    assert kinds(ds) == ["fold", "branch_point"]
    values, vectors = np.linalg.eigh(jac(at_events(ds)[1], float(ds.event_K[1])).toarray())
    assert abs(values[-2]) < 1e-6
    np.testing.assert_allclose(vectors[:, -2], -vectors[::-1, -2], atol=1e-4)


def test_bratu_is_the_same_with_any_kind_of_jacobian():
    f, jac = bratu(20)
    folds = [
        ck.continuation(f, np.zeros(20), 1.0, j, bounds=(1, 4)).event_K.item()
        for j in (None, jac, lambda u, p: jac(u, p).toarray())
    ]
    assert np.ptp(folds) < 1e-12


@STEPS
def test_the_circle_closes_after_two_folds(max_step):
    ds = ck.continuation(circle, 0.9, 0.1, bounds=(-2, 2), max_step=max_step)
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(ds.event_K, [1, -1], atol=1e-13)
    np.testing.assert_allclose(at_events(ds), 0, atol=1e-10)
    assert ds.stop_reason.item() == "the curve is closed"
    angle = np.unwrap(np.arctan2(ds.p.values[0], ds.x.values[0, :, 0]))
    assert angle[-1] - angle[0] == pytest.approx(2 * np.pi)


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
    assert abs(ds.event_K.item()) < 1e-12
    new = ck.switch(ds, 0)
    assert (new.sizes["branch"], new.attrs["branch_list"]) == (2, "complete")
    assert np.abs(on_new_branch(new.x[..., 0], new.p)).max() < 1e-10
    assert np.sign(new.x.sum(["step", "component"])).sum() == 0
    assert (np.abs(new.p).max("step") == 1).all()
    assert ck.join([ds, new]).sizes["branch"] == 3


@STEPS
@pytest.mark.parametrize("centre", [0.0, 0.7])
def test_a_pitchfork_met_along_its_side_branch(centre, max_step):
    ds = ck.continuation(
        lambda x, p: (p - centre) * np.sin(x - centre) - (x - centre) ** 3,
        centre + 0.9,
        centre + 0.9,
        bounds=(-1, centre + 1),
        max_step=max_step,
    )
    assert kinds(ds) == ["branch_point"]
    assert ds.event_K.item() == pytest.approx(centre, abs=1e-11)
    assert at_events(ds).item() == pytest.approx(centre, abs=1e-8)
    assert (ds.n_unstable == 0).all()
    assert np.abs(ck.switch(ds, 0).x - centre).max() < 1e-8


@STEPS
def test_two_eigenvalues_that_cross_at_once(max_step):
    ds = ck.continuation(pitchfork, [0, 0], -1.0, bounds=(-1, 1), max_step=max_step)
    assert (kinds(ds), ds.event_multiplicity.item()) == (["branch_point"], 2)
    assert abs(ds.event_K.item()) < 1e-12
    assert ds.n_unstable.values[0, -1] == 2


def test_switching_at_a_double_branch_point_says_that_it_may_be_partial():
    new = ck.switch(ck.continuation(pitchfork, [0, 0], -1.0, bounds=(-1, 1)), 0)
    ends = {tuple(x[p == 1][0].round(9)) for x, p in zip(new.x.values, new.p.values, strict=True)}
    assert ends == {(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)} - {(0, 0)}
    assert (new.sizes["branch"], new.attrs["multiplicity"]) == (8, 2)
    assert new.attrs["branch_list"] == "partial"
    assert "may be partial" in new.attrs["notes"]


@STEPS
@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-8])
def test_two_eigenvalues_that_cross_one_after_the_other(gap, max_step):
    onset = np.array([0.3, 0.3 + gap])
    ds = ck.continuation(
        lambda x, p: (p - onset) * x - x**3, [0, 0], -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["branch_point"] * 2
    np.testing.assert_allclose(ds.event_K, onset, atol=1e-12)


@STEPS
def test_an_eigenvalue_that_crosses_and_returns(max_step):
    ds = ck.continuation(
        lambda x, p: (1e-6 - (p - 0.2) ** 2) * x - x**3,
        0.0,
        -1.0,
        bounds=(-1, 1),
        max_step=max_step,
    )
    np.testing.assert_allclose(ds.event_K, [0.199, 0.201], atol=1e-10)
    assert ck.switch(ds, 0).stop_reason.values.tolist() == ["the curve is closed"]


@STEPS
def test_two_folds_close_together(max_step):
    ds = ck.continuation(
        lambda x, p: p - x**3 + 3e-6 * x, -1.0, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(at_events(ds).ravel(), [-1e-3, 1e-3], atol=1e-9)


@STEPS
@pytest.mark.parametrize("flaw", [1e-3, 1e-6, 1e-9, 1e-12, 1e-18])
def test_an_imperfect_pitchfork_is_not_jumped(flaw, max_step):
    ds = ck.continuation(
        lambda x, p: pitchfork(x, p) + flaw, 0.0, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == []
    assert (ds.x > 0).all()
    assert ds.x.values[0, -1, 0] == pytest.approx(1, abs=1e-3)
    other = ck.continuation(
        lambda x, p: pitchfork(x, p) + flaw, -1.0, 1.0, bounds=(-1, 2), max_step=max_step
    )
    assert kinds(other) == ["fold"]
    assert other.event_K.item() == pytest.approx(3 * (flaw / 2) ** (2 / 3), rel=1e-6, abs=0)


@STEPS
def test_a_hyperbola_that_misses_itself_by_a_millionth(max_step):
    ds = ck.continuation(
        lambda x, p: (x - 1) ** 2 - (p - 1) ** 2 - 2.5e-13,
        2.0,
        0.0,
        bounds=(0, 2),
        max_step=max_step,
    )
    assert kinds(ds) == []
    assert (ds.x > 1).all()


@STEPS
def test_a_branch_point_blurred_by_rounding_is_still_one(max_step):
    ds = ck.continuation(
        lambda x, p: np.cos(x) - np.cos(0.3 * p), -0.3, -1.0, bounds=(-1, 1), max_step=max_step
    )
    assert kinds(ds) == ["branch_point"]
    assert ds.x.values[0, -1, 0] == pytest.approx(0.3)


@STEPS
@pytest.mark.parametrize("x0", [1.0, -1.0])
def test_either_sheet_is_followed_both_ways(x0, max_step):
    ds = ck.continuation(lambda x, p: p - x**2, x0, 1.0, bounds=(-1, 4), max_step=max_step)
    assert kinds(ds) == ["fold"]
    np.testing.assert_allclose(ds.x.values[0, [0, -1], 0], [-2 * x0, 2 * x0])
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] < -1e-9)).all()


@STEPS
@pytest.mark.parametrize("failure", ["nan", "raise"])
def test_equations_that_give_out_keep_the_partial_branch(failure, max_step):
    def f(x, p):
        if p > 0.5 and failure == "raise":
            raise OverflowError("too far")
        return x - p if p <= 0.5 else np.nan * x

    with pytest.warns(ck.ContinuationWarning, match="not finite"):
        ds = ck.continuation(f, 0.0, 0.0, bounds=(0, 1), max_step=max_step)
    assert ds.p.max() == pytest.approx(0.5, abs=1e-6)
    assert ("too far" in ds.stop_reason.item()) == (failure == "raise")


@STEPS
def test_an_unreachable_tolerance_ends_with_a_reason(max_step):
    f, jac = bratu(10)
    with pytest.warns(ck.ContinuationWarning, match="does not reach tol"):
        ds = ck.continuation(
            f, np.zeros(10), 1.0, jac, bounds=(0.5, 4), tol=1e-30, max_step=max_step
        )
    assert np.abs(f(ds.x.values[0, 0], ds.p.values[0, 0])).max() < 1e-10


def test_running_out_of_steps_can_be_resumed():
    with pytest.warns(ck.ContinuationWarning, match="max_steps"):
        part = ck.continuation(circle, 1.0, 0.0, max_steps=4)
    whole = ck.resume(part)
    assert kinds(whole) == ["fold", "fold"]
    assert whole.stop_reason.item() == "the curve is closed"
    assert whole.p.values[0, :9].tolist() == part.p.values[0].tolist()


@STEPS
@pytest.mark.parametrize("x0", [0.0, 1e-3])
@pytest.mark.parametrize("bounds", [(-2, 2), (-1, 1), None])
def test_a_start_exactly_at_a_fold(bounds, x0, max_step):
    ds = ck.continuation(circle, x0, 1.0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == ["fold", "fold"]
    np.testing.assert_allclose(np.sort(ds.event_K), [-1, 1], atol=1e-12)


def test_a_start_exactly_at_a_branch_point():
    ds = ck.continuation(pitchfork, 0.0, 0.0, bounds=(-1, 1))
    assert kinds(ds) == ["branch_point"]
    assert abs(ds.event_K.item()) < 1e-10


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


@STEPS
@pytest.mark.parametrize("period", [2 * np.pi, 1.0])
def test_a_curve_that_closes_modulo_its_period(period, max_step):
    ds = ck.continuation(
        lambda x, p: p - np.sin(2 * np.pi * x / period), 0.05, 0.3, period=period, max_step=max_step
    )
    assert (kinds(ds), ds.stop_reason.item()) == (["fold", "fold"], "the curve is closed")
    assert ds.x.values[0, -1, 0] - ds.x.values[0, 0, 0] == pytest.approx(period)


def test_a_spiral_is_not_taken_for_closed():
    def spiral(x, p):
        return [x[0] - (1 + 1e-5 * x[1]) * np.cos(x[1]), p - (1 + 1e-5 * x[1]) * np.sin(x[1])]

    with pytest.warns(ck.ContinuationWarning, match="max_steps"):
        ds = ck.continuation(spiral, [1, 0], 0.0, max_steps=300)
    assert kinds(ds).count("fold") > 6


@STEPS
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("width", [2, 1e6, None])
def test_units_of_the_parameter_do_not_matter(unit, width, max_step):
    def run(unit):
        bounds = width and (-width * unit, width * unit)
        return ck.continuation(
            lambda x, p: circle(x, p / unit), 1.0, 0.0, bounds=bounds, max_step=max_step
        )

    np.testing.assert_allclose(run(unit).event_K / unit, [1, -1], atol=1e-12)


def brusselator(x, b):
    return np.array([1 - (b + 1) * x[0] + x[0] ** 2 * x[1], b * x[0] - x[0] ** 2 * x[1]])


@STEPS
def test_a_complex_pair_is_a_hopf_point(max_step):
    ds = ck.continuation(brusselator, [1, 1], 1.0, bounds=(0.5, 6), max_step=max_step)
    assert kinds(ds) == ["hopf"]
    assert ds.event_K.item() == pytest.approx(2, abs=1e-9)
    assert (ds.n_unstable == 2 * (ds.p > 2 + 1e-9)).all()


@pytest.mark.parametrize("kind", ["convection", "fixed ends", "rotation"])
def test_unstable_count_of_a_large_unsymmetric_jacobian(kind):
    n = 400
    below, above = (0.99, 1.01) if kind == "convection" else (1.0, 1.0)
    matrix = sparse.diags_array([below, -2.0, above], offsets=[-1, 0, 1], shape=(n, n)).tolil()
    if kind == "fixed ends":
        matrix[0, 1] = matrix[-1, -2] = 0
    matrix = 1e4 * matrix.tocsr()
    if kind == "rotation":
        turn = sparse.kron(sparse.eye_array(200), [[0, 0.5], [-0.5, 0]])
        matrix = sparse.kron(matrix[:200, :200], np.eye(2)) + turn
    ds = ck.continuation(
        lambda x, p: matrix @ x + p * x,
        np.zeros(n),
        0.0,
        lambda x, p: matrix + p * sparse.eye_array(n),
        bounds=(0, 4),
    )
    onsets = np.sort(-np.linalg.eigvals(matrix.toarray()).real)
    assert ds.n_unstable.values[0, -1] == (onsets < 4).sum() > 0
    np.testing.assert_allclose(
        np.repeat(ds.event_K, ds.event_multiplicity), onsets[onsets < 4], rtol=1e-8
    )
    assert set(kinds(ds)) == {"hopf" if kind == "rotation" else "branch_point"}


@STEPS
def test_own_events_and_exact_points(max_step):
    events = {"top": lambda x, p: x[0] - 0.99999, "wave": lambda x, p: np.cos(20 * p)}
    ds = ck.continuation(circle, 0.8, 0.6, events=events, at=[0.25, 0.6], max_step=max_step)
    edge = np.sqrt(1 - 0.99999**2)
    np.testing.assert_allclose(ds.event_K[ds.event_kind == "top"], [-edge, edge], atol=1e-10)
    assert kinds(ds).count("wave") == 24
    x = ds.x.values[0, ds.p.values[0] == 0.25, 0]
    np.testing.assert_allclose(x, [-np.sqrt(15) / 4, np.sqrt(15) / 4], atol=1e-13)


def test_a_curve_that_never_meets_a_bound_ends():
    ds = ck.continuation(lambda x, p: p * x - 1, 1.0, 1.0, bounds=(0, 2))
    assert "p stays the same" in ds.stop_reason.item()
    assert ds.x.values[0, -1, 0] == pytest.approx(0.5)
    assert "without bound" in ck.continuation(lambda x, p: p - x, 0, 0).stop_reason.item()


def test_a_saved_result_switches_once_it_is_given_its_equations(tmp_path):
    ds = ck.continuation(lambda x, p: pitchfork(x, p), 0.0, -1.0, bounds=(-1, 1))
    ck.save(ds, tmp_path / "curve.nc")
    for loaded in ck.load(tmp_path / "curve.nc"), pickle.loads(pickle.dumps(ds)):
        assert loaded.identical(ds)
        with pytest.raises(ck.InputError, match="f="):
            ck.switch(loaded, 0)
        assert ck.switch(loaded, 0, f=pitchfork).identical(ck.switch(ds, 0))


@STEPS
@pytest.mark.parametrize("bounds", [(0, 1), (-1, 1), None])
def test_a_curve_that_flattens_out_has_no_false_folds(bounds, max_step):
    ds = ck.continuation(lambda x, p: p * np.exp(x) - x, 0, 0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == ["fold"]
    assert ds.event_K.item() == pytest.approx(1 / np.e, rel=1e-12)
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] > 1 + 1e-9)).all()
    ds = ck.continuation(lambda x, p: p - np.tanh(x), 0, 0, bounds=bounds, max_step=max_step)
    assert kinds(ds) == []
    assert (ds.n_unstable == 0).all()


def test_an_eigenvalue_that_fades_away_has_not_crossed():
    ds = ck.continuation(lambda x, p: p - np.exp(-(x**2)), 1, 1 / np.e, bounds=(-1, 2))
    assert kinds(ds) == ["fold"]
    assert ((ds.n_unstable == 1) == (ds.x[..., 0] > 1e-9)).all()


def test_a_vertical_branch_has_no_folds():
    new = ck.switch(ck.continuation(lambda x, p: p * x, 0, -1, bounds=(-1, 1)), 0)
    assert kinds(new) == ["branch_point"] * 2
    assert np.abs(new.p).max() < 1e-12


@STEPS
@pytest.mark.parametrize(
    ("rates", "onsets"),
    [
        (lambda p: [0.05**2 - (p - 0.3) ** 2, *[-1] * 40], [0.25, 0.35]),
        (lambda p: [p - 0.31, 0.35 - p, -1e-3], [0.31, 0.35]),
        (lambda p: [p, 1e-6 - p], [0, 1e-6]),
        (lambda p: [p - 0.2, 0.2 - p], [0.2]),
        (lambda p: [-1e10, p - 0.3], [0.3]),
    ],
    ids=["among many", "behind a slow mode", "nearly opposite", "opposite", "stiff"],
)
def test_crossings_that_the_count_alone_would_miss_or_misplace(rates, onsets, max_step):
    ds = ck.continuation(
        lambda x, p: np.multiply(rates(p), x) - x**3,
        np.zeros(len(rates(0))),
        -1,
        bounds=(-1, 1),
        max_step=max_step,
    )
    assert set(kinds(ds)) == {"branch_point"}
    np.testing.assert_allclose(ds.event_K, onsets, atol=1e-10)


@pytest.mark.parametrize(("frequency", "other"), [(1e6, -1), (1, -1e-11)])
def test_a_hopf_point_beside_other_rates(frequency, other):
    def f(x, p):
        return [p * x[0] - frequency * x[1], frequency * x[0] + p * x[1], other * x[2]]

    ds = ck.continuation(f, np.zeros(3), -1, bounds=(-1, 1))
    assert kinds(ds) == ["hopf"]
    assert abs(ds.event_K.item()) < 1e-9


def test_a_centre_makes_no_events():
    ds = ck.continuation(lambda x, p: [x[1], p - np.sinh(x[0])], [0, 0], 0, bounds=(-2, 2))
    assert kinds(ds) == []
    assert (ds.n_unstable == 0).all()


@pytest.mark.parametrize("unit", [1e-8, 1e-4, 1e6])
@pytest.mark.parametrize(
    ("f", "x0", "events"),
    [
        (lambda x, p: p * np.tanh(x) - x, 0, [1]),
        (lambda x, p: p * np.exp(x) - x, 0, [1 / np.e]),
        (lambda x, p: circle(x, p / 1.5), 1, [1.5]),
    ],
)
def test_units_of_the_unknowns_do_not_matter(f, x0, events, unit):
    ds = ck.continuation(lambda x, p: f(x / unit, p), x0 * unit, 0, bounds=(0, 2))
    np.testing.assert_allclose(ds.event_K, events, rtol=1e-8)


def test_a_large_unknown_does_not_hide_a_small_one():
    ds = ck.continuation(
        lambda x, p: [1000 - x[0], p + x[1] - x[1] ** 3], [1000, -2], -6, bounds=(-7, 7)
    )
    np.testing.assert_allclose(ds.event_K, np.array([2, -2]) / 27**0.5, rtol=1e-12)
    ds = ck.continuation(lambda x, p: pitchfork(x - 1e4, p) + 1e-6, 1e4, -1, bounds=(-1, 2))
    assert kinds(ds) == []


def test_switching_onto_a_branch_at_a_shallow_angle():
    new = ck.switch(ck.continuation(lambda x, p: p * x - 1e3 * x**2, 0, -1, bounds=(-1, 1)), 0)
    assert new.sizes["branch"] == 2
    assert np.abs(new.p - 1e3 * new.x[..., 0]).max() < 1e-10


def test_a_curve_that_closes_modulo_the_period_of_its_parameter():
    ds = ck.continuation(lambda x, p: np.sin(p) - x, 0, 0)
    assert ds.stop_reason.item() == "the curve is closed"
    assert ds.p.max() == pytest.approx(2 * np.pi)


def test_a_wrong_jacobian_is_pointed_out():
    with pytest.warns(ck.ContinuationWarning, match="jac does not match"):
        ck.continuation(lambda x, p: p - x, 0, 0, lambda x, p: -1.1, bounds=(0, 0.01))
