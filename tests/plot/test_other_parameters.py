"""Figures of `vary`, `fold_curve` and `sensitivity`."""

import numpy as np
import pytest
from plot.artists import BLUE, NINE, VERMILION, drawn, passes_through, pieces, texts

import contkur as ck


def test_a_family_is_drawn_against_p():
    ds = ck.vary(lambda flux: ck.ring(NINE, flux=flux), 0, K=1, bounds=(-1, 1))
    figure = ck.plot.overview(ds)
    assert figure.get_suptitle().endswith("1 branch at $K$ = 1")
    one = ds.isel(branch=0)
    for ax, name in zip(figure.axes, ["loop_flow", "max_angle", "lambda2"], strict=True):
        assert ax.get_xscale() == "linear"
        assert drawn(ax, "fold")[0].get_xdata() == pytest.approx(
            ds.event_p[ds.event_kind == "fold"]
        )
        for *point, n_unstable in np.column_stack([one.p, one[name], one.n_unstable]):
            assert passes_through(pieces(ax, "unstable" if n_unstable else "stable"), point)


def test_the_frequency_is_drawn_where_only_the_family_has_losses():
    ds = ck.vary(lambda lag: ck.ring(NINE).replace(lag=lag), 0, K=2, bounds=(0, 0.3))
    assert "common frequency $Ω$" in texts(ck.plot.overview(ds))


def test_a_fold_curve_passes_through_the_critical_couplings_and_stays_in_view():
    def family(flux):
        return ck.ring(NINE, flux=flux)

    ds = ck.fold_curve(family, 0, bounds=(0, 3))
    plane, _ = ck.plot.overview(ds).axes
    ((_, line),) = pieces(plane, "stable")
    for flux in 0.3, 0.9, 1.4:
        K = ck.follow(family(flux), winding=0, spectrum=False).K_critical.item()
        assert np.interp(flux, *line.T) == pytest.approx(K, rel=5e-3)
    low, high = plane.get_ylim()
    assert low < ds.coupling.min() < high < 20 * low < ds.coupling.max()
    assert "ends a stable stretch" in texts(plane.figure)


def test_fold_curves_share_axes_and_mark_their_events():
    def family(lag):
        return ck.ring(NINE).replace(lag=lag)

    twisted = ck.fold_curve(family, 0, winding=-1, bounds=(0, 0.4))
    ax = ck.plot.fold_curve(twisted, color="red")
    (where,) = drawn(ax, "bogdanov_takens")[0].get_xydata()
    assert all(passes_through(pieces(ax, part), where) for part in ("stable", "unstable"))
    assert {"cusp", "Bogdanov–Takens point"} <= set(texts(ax))
    ck.plot.fold_curve(ck.fold_curve(family, 0, bounds=(0, 0.1)), ax=ax)
    assert ax.get_ylim()[0] < 0.65 < twisted.coupling.max() < ax.get_ylim()[1]


def test_the_cusp_of_own_equations_is_drawn_in_p_and_q():
    ds = ck.fold_curve(lambda x, p, q: q + p * x - x**3, 3, x0=1, q0=-2, bounds=(-1, 3))
    plane, state = ck.plot.overview(ds).axes
    assert (plane.get_ylabel(), state.get_ylabel()) == ("parameter $q$", "$x$")
    ((_, line),) = pieces(plane, "stable")
    assert np.abs(line[:, 1]) == pytest.approx(2 * np.abs(line[:, 0] / 3) ** 1.5, abs=2e-3)
    assert drawn(plane, "cusp")[0].get_xydata() == pytest.approx(np.zeros((1, 2)), abs=1e-6)


def test_lines_that_help_are_blue_and_those_that_hurt_vermilion(nine):
    slopes = ck.sensitivity(nine).sel(q=1)
    place = np.column_stack([np.arange(9), np.arange(9) ** 2])
    color_of = {
        int(ends[0, 0]): color
        for color, ends in pieces(ck.plot.sensitivity(slopes, positions=place), "edges")
    }
    slope = slopes.dK_dweight.values
    assert (color_of[slope.argmin()], color_of[slope.argmax()]) == (BLUE, VERMILION)
    bars = [bar.get_width() for bar in drawn(ck.plot.overview(slopes).axes[1], "effect")]
    effect = np.sort(-slope / slopes.K_critical.item())
    assert bars == pytest.approx([effect[-1], *effect[4::-1]])


def test_several_branches_stand_side_by_side(nine):
    slopes = ck.sensitivity(nine)
    titles = [ax.get_title() for ax in ck.plot.overview(slopes).axes]
    assert [title.split(",")[0][6:] for title in titles] == ["−2", "−1", "0", "1", "2"]
    with pytest.raises(ck.InputError, match="has 5; select one"):
        ck.plot.sensitivity(slopes)


@pytest.mark.parametrize(
    ("power", "why"), [([1, 0, -0.4, -0.5, 0.3, -0.6, 0.2], "tie"), ([0] * 5, "K = 0")]
)
def test_a_branch_without_a_slope_says_why(power, why):
    figure = ck.plot.overview(ck.sensitivity(ck.follow(ck.ring(power), winding=1)))
    assert why in " ".join(" ".join(texts(figure)).split())
