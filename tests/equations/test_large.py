"""Many unknowns: sparse Jacobians, given or from their sparsity."""

import numpy as np
import pytest
from scipy import sparse
from small_equations import STEPS, bratu, kinds

import contkur as ck


def test_bratu_fold_converges_with_the_mesh():
    errors = []
    for n in 99, 999, 9999:
        f, jac = bratu(n)
        ds = ck.continuation(f, np.zeros(n), 3.0, jac, bounds=(3, 4))
        assert kinds(ds) == ["fold"]
        assert ds.n_unstable.values[0, [0, -1]].tolist() == [0, 1]
        errors.append(3.513830719 - ds.event_p.item())
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.01)
    assert abs(errors[2]) < 3e-8


@STEPS
def test_a_coarse_bratu_mesh_passes_its_symmetry_breaking_point(max_step):
    f, jac = bratu(20)
    ds = ck.continuation(f, np.zeros(20), 0.0, jac, bounds=(-1, 4), max_step=max_step)
    assert kinds(ds) == ["fold", "branch_point"]
    values, vectors = np.linalg.eigh(jac(ds.event_x.values[1], float(ds.event_p[1])).toarray())
    assert abs(values[-2]) < 1e-6
    np.testing.assert_allclose(vectors[:, -2], -vectors[::-1, -2], rtol=0, atol=1e-4)


def test_bratu_is_the_same_with_any_kind_of_jacobian():
    f, jac = bratu(20)
    folds = [
        ck.continuation(f, np.zeros(20), 1.0, j, bounds=(1, 4)).event_p.item()
        for j in (None, jac, lambda u, p: jac(u, p).toarray())
    ]
    assert np.ptp(folds) < 1e-12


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
        np.repeat(ds.event_p, ds.event_multiplicity), onsets[onsets < 4], rtol=1e-8
    )
    assert set(kinds(ds)) == {"hopf" if kind == "rotation" else "branch_point"}


def counted(f):
    def wrapped(x, p):
        wrapped.calls += 1
        return f(x, p)

    wrapped.calls = 0
    return wrapped


@pytest.mark.parametrize("n", [101, 400])
def test_a_sparsity_pattern_gives_the_same_fold_in_few_calls(n):
    f, jac = bratu(n)
    exact = ck.continuation(f, np.zeros(n), 1.0, jac, bounds=(1, 4))
    f, pattern = counted(f), jac(np.zeros(n), 1.0)
    ds = ck.continuation(f, np.zeros(n), 1.0, bounds=(1, 4), jac_sparsity=pattern)
    assert kinds(ds) == ["fold"]
    assert ds.event_p.item() == pytest.approx(exact.event_p.item(), rel=1e-10)
    assert ds.n_unstable.values[0, [0, -1]].tolist() == [0, 1]
    # One Jacobian without the pattern takes 4n calls, and a step several Jacobians.
    assert f.calls / ds.sizes["step"] < 200


def test_two_fields_in_different_units():
    cells, unit = 30, np.repeat([1e-7, 1e6], 30)
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(cells, cells))

    def brusselator(y, b):
        u, v = (y / unit).reshape(2, cells)
        du = 5 * second @ (u - 2) + 2 - (b + 1) * u + u**2 * v
        return unit * np.append(du, 5 * second @ (v - b / 2) + b * u - u**2 * v)

    pattern = sparse.kron(np.ones((2, 2)), second)
    start = unit * np.repeat([2, 0.5], cells)
    ds = ck.continuation(brusselator, start, 1, bounds=(1, 5.6), jac_sparsity=pattern)
    damping = 20 * np.sin(np.pi * np.array([1, 2]) / (2 * cells + 2)) ** 2
    assert kinds(ds) == ["hopf"] * 2
    np.testing.assert_allclose(ds.event_p, 5 + 2 * damping, rtol=1e-9)
    np.testing.assert_allclose(
        ds.event_frequency**2, 4 - (4 + damping) ** 2 + 4 * (4 + 2 * damping), 1e-8
    )


@pytest.mark.parametrize(
    ("pattern", "message"), [(np.eye(5), "has a zero"), (np.eye(4), "shape"), ("band", "square")]
)
def test_a_wrong_sparsity_pattern_is_refused(pattern, message):
    with pytest.raises(ck.InputError, match=message):
        ck.continuation(bratu(5)[0], np.zeros(5), 1.0, jac_sparsity=pattern)


def test_eigenvalues_of_a_large_jacobian_are_stored_on_request():
    f, jac = bratu(400)
    arguments = f, np.zeros(400), 0.0, jac
    assert "eigenvalue_real" not in ck.continuation(*arguments, bounds=(0, 0.1))
    ds = ck.continuation(*arguments, bounds=(0, 0.1), n_eigenvalues=3)
    modes = -4 * 401**2 * np.sin(np.pi * np.array([1, 2, 3]) / 802) ** 2
    np.testing.assert_allclose(ds.eigenvalue_real[0, 0], modes, rtol=1e-8)
