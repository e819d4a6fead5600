"""Following a fold in two parameters."""

from __future__ import annotations

from typing import Any, cast

import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import checked_overshoot
from contkur.api.equation_folds import equation_folds
from contkur.api.family_start import critical_fold, first_network, nearest_fold
from contkur.arrays import positive_number
from contkur.completeness import PARTIAL
from contkur.engine.paths import find_start
from contkur.engine.two_ways import one_way_then_the_other
from contkur.equations.two_parameters import TwoParameters
from contkur.errors import InputError
from contkur.problems.family import Family, FamilyFunction
from contkur.problems.fold_curve import FoldRules, NetworkFolds
from contkur.progress import progress
from contkur.results.family_dataset import explained
from contkur.results.fold_dataset import (
    fold_dataset,
    network_fold_table,
    stability_notes,
    winding_notes,
)
from contkur.results.notes import early_stops, warn
from contkur.results.options import Bounds, Options
from contkur.results.stored_network import network_arrays, network_attrs


def fold_curve(
    family: FamilyFunction | TwoParameters,
    p0: float,
    *,
    winding: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    K: float | None = None,
    x0: ArrayLike | None = None,
    q0: float | None = None,
    jac: TwoParameters | None = None,
    jac_sparsity: Any = None,
    x_scale: ArrayLike | None = None,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    overshoot: float | None = None,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow a fold both ways in the plane of p and K, or of p and q for your own equations.

    With no `winding` or `theta`, it starts at the ``K_critical`` of the operating state, and
    stays on that fold; ``attrs["notes"]`` says where the state is no longer stable, or has other
    winding numbers. With `x0` and `q0`, it is a fold in q of ``f(x, p, q) = 0``.

    Parameters
    ----------
    family : callable
        ``family(p)`` returns a Network, as for `vary`. With `x0` it is ``f(x, p, q)``, which
        returns one value for each unknown.
    p0 : float
        Where to start.
    winding : int or array_like of int, optional
        Start at the ``K_critical`` of the branch that `follow` gives for these winding numbers.
    theta, K : array_like and float, optional
        Start at the fold that is nearest to this state of ``family(p0)``, on its branch.
    x0, q0 : array_like and float, optional
        For your own equations: a rough fold at `p0`, or a rough solution there, from which the
        nearest fold along the curve in q is taken.
    jac, jac_sparsity, x_scale : optional
        As for `continuation`, with ``jac(x, p, q)``.
    bounds : (float, float), optional
        The range of p to stay in. Either may be None.
    at : array_like, optional
        Values of p that become points of the curve, each time it passes them.
    overshoot : float, optional
        For a network: how far to go on, in radians, where the fold no longer ends a stable
        stretch. The default is that of `follow`.
    max_step, max_steps, tol : optional
        As for `follow`. For your own equations, lengths are in units of the scales.

    Returns
    -------
    xarray.Dataset
        One branch, with ``p``, ``coupling``, ``theta`` and ``critical_edge`` at each step.
        ``n_unstable`` leaves out the fold's own direction, so it is 0 where the fold ends a
        stable stretch. That changes at the events "double_zero", "bogdanov_takens" and
        "zero_hopf"; the others are "cusp", "turning_point" (of p) and "branch_point". They lie
        at ``event_p`` and ``event_K``. Your own equations give ``p``, ``q`` and ``x``, and
        ``event_p``, ``event_q`` and ``event_x``.

    Raises
    ------
    InputError
        If at `p0` the state ends in a branch point or a Hopf point, or does not end, if the
        family changes its nodes or edges, or if no fold is found from `x0`.

    Warns
    -----
    ContinuationWarning
        If the curve stopped early; what was computed is kept.

    See Also
    --------
    sensitivity : The slope of this curve in every weight, power and shift at once.

    Examples
    --------
    >>> import contkur as ck
    >>> ds = ck.fold_curve(lambda f: ck.ring([1, -0.3, -0.7], flux=f), 0, bounds=(0, 0.5))
    >>> ds.coupling.values[0, [0, -1]].round(6).tolist()
    [0.510194, 2.293373]

    The cusp of q + px − x³:

    >>> ds = ck.fold_curve(lambda x, p, q: q + p * x - x**3, 3, x0=1, q0=-2, bounds=(-1, 3))
    >>> ds.event_kind.item(), ds.q.values[0, [0, -1]].round(9).tolist()
    ('cusp', [2.0, -2.0])
    """
    options = Options.checked(max_step, max_steps, tol, bounds, at, coupling=False)
    if x0 is not None or q0 is not None:
        _refuse("a family of networks", winding=winding, theta=theta, K=K, overshoot=overshoot)
        f = cast(TwoParameters, family)
        ds, failures = equation_folds(f, (x0, p0, q0), jac, jac_sparsity, x_scale, options)
    else:
        _refuse("f(x, p, q), with x0 and q0", jac=jac, jac_sparsity=jac_sparsity, x_scale=x_scale)
        networks = cast(FamilyFunction, family)
        ds, failures = _of_networks(networks, p0, winding, theta, K, overshoot, options)
    warn(failures)
    return ds


def _refuse(meant_for: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{given[0]} is only for {meant_for}")


def _of_networks(
    family: FamilyFunction,
    p0: float,
    winding: ArrayLike | None,
    theta: ArrayLike | None,
    K: float | None,
    overshoot: float | None,
    options: Options,
) -> tuple[xr.Dataset, list[str]]:
    if (theta is None) != (K is None) or (theta is not None and winding is not None):
        raise InputError("give theta and K together, or winding, or none of them")
    p0, net = first_network(family, p0, options)
    overshoot = checked_overshoot(net, overshoot, long=theta is not None)
    if theta is None or K is None:
        phases, K, named = critical_fold(net, winding)
    else:
        phases, K, named = nearest_fold(net, theta, positive_number(K, "K"))
    networks = Family(family, p0, net, K, options.bounds)
    settings = options.for_parameter(networks.scale)
    problem = NetworkFolds(networks, K, settings)
    guess = problem.guess(problem.laplacian.free(phases[None])[0], 0.0, p0 / networks.scale)
    if (start := find_start(problem, guess, settings)) is None:
        raise InputError(
            f"the fold at p0 = {p0:g} and K = {K:g} is degenerate; start at another p0"
        )
    with progress("following", "steps") as advance:
        rules = FoldRules(problem, overshoot)
        path = one_way_then_the_other(problem, start, settings, rules, lambda: advance(1))
    path = explained(path, networks.last_error)
    table, failures = network_fold_table(problem, path, options), early_stops(path.stops)
    attrs = {"p0": p0, "overshoot": overshoot, "completeness": PARTIAL} | options.attrs()
    notes = failures + stability_notes(table) + winding_notes(networks, table, named)
    attrs |= network_attrs(net, notes)
    return fold_dataset(table, network_arrays(net), attrs), failures
