import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import IDS, make_panel, refused, run, warned
from linearmodels import FirstDifferenceOLS, PanelOLS
from variant_designs import band_tests

import panelspec_nb as ps
from panelspec_nb.simulation import draw_panel, rejection_rates, simulate

RIGHT = "x + I(x**2 / 10) + log(w) + x:z + z + C(kind) + d:C(kind) + d"
OPTIONS = [{}, {"time_effects": True}, {"cluster": "group", "weights": "w"}]


@pytest.fixture
def data():
    frame = make_panel(missing=0.2)
    frame["kind"] = np.random.default_rng(1).choice(["a", "b", "c"], len(frame))
    return frame[frame.groupby("id").id.transform("size") > 1]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_against_pyfixest(data, options):
    effects = "id + year" if "time_effects" in options else "id"
    vcov = {"CRV1": options.get("cluster", "id")}
    peer = pf.feols(f"y ~ {RIGHT} | {effects}", data, vcov=vcov, weights=options.get("weights"))
    for fit in (
        ps.fit_model(f"y ~ {RIGHT}", data, **IDS, **options),
        run(data, f"y ~ {RIGHT}", alternative="s(z)", **options).fit,
    ):
        assert set(fit.params.index) == set(peer.coef().index)
        np.testing.assert_allclose(
            fit.tidy().loc[peer.coef().index], peer.tidy(), rtol=1e-5, atol=1e-7
        )
        np.testing.assert_allclose(fit.resid, peer.resid(), atol=1e-5)
        assert fit.__maketables_stat__("r2_within") == pytest.approx(peer._r2_within)


@pytest.mark.parametrize("options", [*OPTIONS, {"transform": "fd"}], ids=str)
def test_against_linearmodels(data, options):
    indexed, right = data.set_index(["id", "year"]), "x + I(x**2) + z + d"
    fit = ps.fit_model(f"y ~ {right}", indexed, **options)
    if "transform" in options:
        model, columns = FirstDifferenceOLS.from_formula(f"y ~ {right}", indexed), 4
    else:
        effects = (
            "EntityEffects + TimeEffects" if "time_effects" in options else "EntityEffects"
        )
        weights = indexed.w if "weights" in options else None
        model = PanelOLS.from_formula(f"y ~ {right} + {effects}", indexed, weights=weights)
        columns = 9 if "time_effects" in options else 5
    clusters = {"clusters": indexed.group} if "cluster" in options else {"cluster_entity": True}
    plain = {} if "transform" in options else {"auto_df": False, "count_effects": False}
    peer = model.fit(cov_type="clustered", debiased=False, **clusters, **plain)
    G, N = fit.n_clusters, fit.nobs
    np.testing.assert_allclose(fit.params, peer.params, rtol=1e-7)
    np.testing.assert_allclose(
        fit.std_errors,
        peer.std_errors * np.sqrt(G / (G - 1) * (N - 1) / (N - columns)),
        rtol=1e-7,
    )
    np.testing.assert_allclose(fit.resid, peer.resids[fit.resid.index], atol=1e-6)


def test_series_model_against_pyfixest(data):
    fit = ps.fit_model("y ~ x + s(z) | id", data, terms=3)
    peer = pf.feols("y ~ x + z + I(z**2) + I(z**3) | id", data, vcov={"CRV1": "id"})
    np.testing.assert_allclose(fit.tidy(), peer.tidy().loc[["x"]], rtol=1e-7, atol=1e-12)
    curve = fit.effect("z")
    powers = curve.index.to_numpy()[:, None] ** [1, 2, 3] - [
        (data.z**j).mean() for j in (1, 2, 3)
    ]
    np.testing.assert_allclose(curve.effect, powers @ peer.coef()[1:], atol=1e-9)
    np.testing.assert_allclose(
        curve.std_error**2, np.diag(powers @ peer._vcov[1:, 1:] @ powers.T)
    )
    assert (curve.uniform_lower < curve.lower).all() and (
        curve.upper < curve.uniform_upper
    ).all()


def test_contrasts_and_transforms_keep_their_names(data):
    formula = "y ~ C(kind, contr.treatment('b')) + center(x) + poly(z, 2) | id"
    fit, peer = ps.fit_model(formula, data), pf.feols(formula, data)
    pd.testing.assert_series_equal(
        fit.params, peer.coef(), check_names=False, check_index_type=False
    )
    pd.testing.assert_frame_equal(
        fit.effect("z"),
        ps.fit_model("y ~ C(kind) + x + z + I(z**2) | id", data).effect("z"),
        rtol=1e-7,
    )


def test_residuals_follow_the_users_rows(data):
    expected = ps.fit_model("y ~ x | id", data).resid
    shuffled = data.sample(frac=1, random_state=0)
    pd.testing.assert_series_equal(
        ps.fit_model("y ~ x | id", shuffled).resid, expected[shuffled.index]
    )


@pytest.mark.parametrize("transform", ["within", "fd"])
@pytest.mark.parametrize("seed", range(3))
def test_cross_validation_equals_refitting(seed, transform):
    data = make_panel(seed, n=25, T=6).assign(z=lambda d: np.tanh(d.z))
    data["y"] += 3 * np.sin(5 * data.z)

    def loss(terms):
        A = np.column_stack(
            [data.y, data.x, *(data.z**j for j in range(1, terms + 1))]
        ).reshape(25, 6, -1)
        A = A - A.mean(axis=1, keepdims=True) if transform == "within" else np.diff(A, axis=1)
        others = (np.vstack(np.delete(A, i, axis=0)) for i in range(25))
        betas = (np.linalg.lstsq(rest[:, 1:], rest[:, 0])[0] for rest in others)
        return sum(
            ((own[:, 0] - own[:, 1:] @ beta) ** 2).sum()
            for own, beta in zip(A, betas, strict=True)
        )

    assert ps.fit_model("y ~ x + s(z)", data, **IDS, transform=transform).terms == min(
        range(3, 9), key=loss
    )


def test_effect_gathers_scales_and_holds_other_variables_at_their_means(data):
    fit = ps.fit_model("y ~ w + log(w) + x + w:x | id", data)
    b, curve = fit.params, fit.effect("w", [1, 2]).effect
    assert curve[2] - curve[1] == pytest.approx(
        b["w"] + b["log(w)"] * np.log(2) + b["w:x"] * data.x.mean()
    )
    assert fit.effect("w", data.w).effect.mean() == pytest.approx(0, abs=1e-12)
    slope = fit.effect("w", [1, 2], by="x").effect
    np.testing.assert_allclose(slope, b["x"] + b["w:x"] * np.array([1, 2]))


def test_effect_says_what_it_cannot_do(data, wages):
    fit = ps.fit_model("y ~ x + C(kind) + I(z / w) | id", data)
    with refused("no curve in 'kind'"):
        fit.effect("kind")
    with refused("no curve in 'xx'.*Did you mean 'x'"):
        fit.effect("xx")
    with refused("level must lie"):
        fit.effect("x", level=95)
    with refused("values must be"):
        fit.effect("x", ["a"])
    with warned("Beyond that"):
        fit.effect("x", [100])
    with refused("depends on z and on other columns"):
        ps.fit_model("y ~ z + I(z / w) | id", data).effect("z")
    with warned("Dropped exp"):
        two_way = ps.fit_model("lwage ~ exp + I(exp**2) | id + year", wages)
    with warned("known only up to"):
        two_way.effect("exp")


@pytest.mark.study
def test_bands_cover():
    draw = lambda rng: draw_panel(rng, n=200, T=2, errors="heteroskedastic")  # noqa: E731
    misses = rejection_rates(simulate(draw, band_tests, replications=150, progress=False)).rate[
        "design"
    ]
    assert (abs(misses - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 150)).all()


def test_plots_take_and_return_axes(data):
    import matplotlib.pyplot as plt

    fits = {
        "$linear": ps.fit_model("y ~ x + z | id", data),
        "_series": run(data, "y ~ x + s(z)"),
    }
    _, (left, right) = plt.subplots(1, 2)
    assert fits["$linear"].plot("z", ax=left) is left
    assert ps.plot_effects(fits, "z", ax=right) is right
    assert (right.get_xlabel(), right.get_ylabel()) == ("z", "Effect on y")
    assert [text.get_text() for text in right.get_legend().get_texts()] == list(fits)
    assert len({line.get_linestyle() for line in right.lines}) == 2


def test_effects_through_indicators_and_categories(data):
    fit = ps.fit_model("y ~ z * I(d == 1) + I(x > 1) | id", data)
    expected = fit.params["I(d == 1)"] + fit.params["z:I(d == 1)"]
    assert fit.effect("z", [1], by="d").effect[1] == pytest.approx(expected)
    with refused("flat in x"):
        fit.effect("z", by="x")
    coded = ps.fit_model("y ~ x + C(year) + year:x | id", data)
    assert coded.effect("year").dropna().index.tolist() == [2000, 2001, 2002, 2003, 2004]
    with refused("not defined at year = 2000.5"):
        coded.effect("year", [2000.5])
    with warned("holds w fixed"):
        ps.fit_model("y ~ w + log(w) | id", data).effect("log(w)")
    with refused("one matplotlib Axes"):
        fit.plot("z", ax=[])


def test_cross_validated_bands_are_the_same_in_differences_at_two_periods():
    data = make_panel(n=200, T=2)
    fits = [ps.fit_model("y ~ x + s(z)", data, **IDS, transform=t) for t in ("within", "fd")]
    within, fd = (fit.effect("z") for fit in fits)
    # Only the small-sample factors differ, by about 2%.
    np.testing.assert_allclose(fd.upper - fd.lower, within.upper - within.lower, rtol=0.05)


def test_an_offset_is_taken_from_the_outcome():
    data = make_panel().assign(size=lambda d: d.w.mask(d.index == 7))
    ours = ps.spec_test("y ~ x + z | id + year", data, offset="log(size)", terms=3)
    by_hand = ps.spec_test("I(y - log(size)) ~ x + z | id + year", data, terms=3)
    assert ours.nobs == len(data) - 1
    assert ours.statistic == pytest.approx(by_hand.statistic)
    pd.testing.assert_frame_equal(ours.fit.tidy(), by_hand.fit.tidy())
    with pytest.raises(ps.PanelSpecError, match="Did you mean 'size'"):
        ps.fit_model("y ~ x | id", data, offset="log(sise)")


@pytest.mark.parametrize("term", ["law", "treated:post", "C(arm)"])
def test_a_coefficient_that_one_cluster_identifies_is_warned_of(term):
    data = make_panel(n=50).eval("post = 1 * (year > 2002)")
    rare, common = (
        data.assign(treated=1 * (data.id < n))
        .eval("law = treated * post")
        .eval("arm = 2 * law")
        for n in (1, 20)
    )
    with warned("Very few clusters identify"):
        fit = ps.fit_model(f"y ~ x + {term} | id + year", rare)
    assert "Very few clusters" in fit.tidy().attrs["note"]
    assert not ps.fit_model(f"y ~ x + {term} | id + year", common).notes


@pytest.mark.parametrize("term", ["log(minimum)", "centred", "x + x:law", "[paid ~ law]"])
def test_one_cluster_identifies_a_term_that_is_not_a_dummy(term):
    data = make_panel(n=50, T=10).eval("law = (id == 0) * (year >= 2005) * 1")
    data["minimum"] = np.where(data.law, 7, 4.25 + 0.5 * (data.year >= 2003))
    data = data.eval("centred = ((id == 0) - 0.02) * (year >= 2005)").eval("paid = 9 * law + z")
    with warned("Very few clusters identify"):
        ps.fit_model(f"y ~ {term} | id + year", data)
