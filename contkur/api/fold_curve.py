"""Following a fold in two parameters."""

from __future__ import annotations

import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import checked_overshoot
from contkur.api.family_start import critical_fold, first_network, nearest_fold
from contkur.arrays import positive_number
from contkur.completeness import PARTIAL
from contkur.engine.paths import find_start
from contkur.engine.two_ways import one_way_then_the_other
from contkur.errors import InputError
from contkur.problems.family import Family, FamilyFunction
from contkur.problems.fold_curve import FoldRules, NetworkFolds
from contkur.progress import progress
from contkur.results.family_dataset import explained
from contkur.results.fold_dataset import fold_dataset, network_fold_table, stability_notes
from contkur.results.notes import early_stops, warn
from contkur.results.options import Bounds, Options
from contkur.results.stored_network import network_arrays, network_attrs


def fold_curve(
    family: FamilyFunction,
    p0: float,
    *,
    winding: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    K: float | None = None,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    overshoot: float | None = None,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow a fold both ways in the plane of p and K.

    With no `winding` or `theta`, this is how the ``K_critical`` of the operating state depends
    on p.

    Parameters
    ----------
    family : callable
        ``family(p)`` returns a Network, as for `vary`.
    p0 : float
        Where to start.
    winding : int or array_like of int, optional
        Start at the ``K_critical`` of the branch that `follow` gives for these winding numbers.
    theta, K : array_like and float, optional
        Start at the fold that is nearest to this state of ``family(p0)``, on its branch.
    bounds : (float, float), optional
        The range of p to stay in. Either may be None.
    at : array_like, optional
        Values of p that become points of the curve, each time it passes them.
    overshoot : float, optional
        How far to go on, in radians, where the fold no longer ends a stable stretch. The
        default is that of `follow`.
    max_step, max_steps, tol : optional
        As for `follow`.

    Returns
    -------
    xarray.Dataset
        One branch, with ``p``, ``coupling``, ``theta`` and ``critical_edge`` at each step.
        ``n_unstable`` leaves out the fold's own direction, so it is 0 where the fold ends a
        stable stretch. That changes at the events "double_zero", "bogdanov_takens" and
        "zero_hopf"; the others are "cusp", "turning_point" (of p) and "branch_point". They lie
        at ``event_p`` and ``event_K``.

    Raises
    ------
    InputError
        If at `p0` the state ends in a branch point or a Hopf point, or does not end, or if the
        family changes its nodes or edges.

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
    """
    options = Options.checked(max_step, max_steps, tol, bounds, at, coupling=False)
    ds, failures = _of_networks(family, p0, winding, theta, K, overshoot, options)
    warn(failures)
    return ds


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
        phases, K = critical_fold(net, winding)
    else:
        phases, K = nearest_fold(net, theta, positive_number(K, "K"))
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
    attrs |= network_attrs(net, failures + stability_notes(table))
    return fold_dataset(table, network_arrays(net), attrs), failures
