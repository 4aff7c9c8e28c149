import tracemalloc

import dask.dataframe as dd
import naive_scan
import numpy as np
import pandas as pd
import polars as pl
import pyfixest as pf
import pytest
from common import IDS, assert_same, load, make_panel, noted, refused, run, warned
from naive import multipliers

import panelspec_nb as ps
from panelspec_nb.checks import run as form

LINEAR = "lwage ~ wks + exp + occ + ind + south + smsa + ms + union"


def diagnose(data, formula="y ~ x + z + d", **keywords):
    return ps.diagnose(formula, data, **IDS | {"bootstrap": 199, "progress": False} | keywords)


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize(
    ("effects", "options"),
    [
        ((), {}),
        (("year",), {"cluster": "few", "weights": "w", "multiplier": "mammen"}),
        (("firm",), {}),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:Very few clusters")
def test_equals_the_naive_scan(effects, options, small_blocks, tiny_blocks, monkeypatch):
    data = make_panel(n=80, missing=0.1).assign(
        firm=lambda d: d.index % 40, few=lambda d: np.minimum(d.id, 40)
    )
    data["y"] += 0.2 * data.x**2
    clusters = data[options.get("cluster", "id")].nunique()
    V = np.vstack(
        [
            np.ones(clusters),
            multipliers(options.get("multiplier", "rademacher"), 0, 39, clusters),
        ]
    )
    L, components = naive_scan.scan(
        data, V, effects, options.get("cluster", "id"), options.get("weights")
    )
    if small_blocks:
        tiny_blocks()
        monkeypatch.setattr("panelspec_nb.bootstrap.draws.BATCH_DRAWS", 17)
    seen, combine = [], form.combined_statistic
    monkeypatch.setattr(
        form, "combined_statistic", lambda *both: seen.append(both) or combine(*both)
    )

    formula = f"y ~ x + z + d | {' + '.join(['id', *effects])}"
    result = diagnose(data, formula, bootstrap=39, mend=False, **options)
    np.testing.assert_allclose(seen[0][0], L, rtol=1e-8)
    pd.testing.assert_frame_equal(
        result.components.iloc[:, 1:], components, check_names=False, rtol=1e-8
    )
    series = run(data, formula, bootstrap=39, rng=0, **options)
    assert_same(result.test, series)
    np.testing.assert_allclose(
        result.test.null_distribution, series.null_distribution, rtol=1e-8
    )
    assert result.pvalue == naive_scan.combined(
        L, np.append(series.statistic, series.null_distribution)
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"transform": "fd", "time_effects": True}, {"weights": "w", "cluster": "group"}],
    ids=str,
)
@pytest.mark.parametrize(
    ("departure", "component", "shape", "term"),
    [
        ("0.4 * z**2", "z", "curves upward", "I(z ** 2)"),
        ("-3 * (z > 0.5)", "z", "jumps down near 0.5", "I(z > 0.5)"),
        ("0.6 * x * z", "x:z", "the slope of z rises with x", "x:z"),
        ("d * z", "d:z", "the slope of z rises with d", "d:z"),
    ],
)
def test_finds_names_and_mends(departure, component, shape, term, options):
    data = make_panel(n=400).eval(f"y = y + {departure}")
    result = diagnose(data, **options)
    assert result.pvalue <= 0.01 and result.components.index[0] == component
    assert result.components["shape"].iloc[0].startswith(shape) and result.steps.term[0] == term
    assert result.plot(component).get_xlabel() == "z"


def test_a_cross_section_equals_the_naive_scan(monkeypatch):
    data = make_panel(n=40).eval("y = y + 0.2 * x**2").assign(row=lambda d: d.index, id=0)
    V = np.vstack([np.ones(200), multipliers("rademacher", 0, 39, 200)])
    seen, combine = [], form.combined_statistic
    monkeypatch.setattr(
        form, "combined_statistic", lambda *both: seen.append(both) or combine(*both)
    )
    ps.diagnose("y ~ x + z + d | 0", data, bootstrap=39, mend=False)
    np.testing.assert_allclose(
        seen[0][0], naive_scan.scan(data, V, cluster="row")[0], rtol=1e-8
    )


def test_the_wage_equation(wages):
    result = ps.diagnose(LINEAR, wages, entity="id")
    assert "exp" in result.steps.term[0] and result.steps.pvalue.iloc[-1] > 0.05
    assert ps.diagnose(result.mended.formula, wages).pvalue == result.steps.pvalue.iloc[-1]
    refit = ps.fit_model(result.mended.formula, wages)
    pd.testing.assert_frame_equal(result.mended.tidy(), refit.tidy())
    null, impact = result.fit.slopes(), result.impact
    np.testing.assert_allclose(
        impact.change, (refit.slopes().estimate - null.estimate) / null.std_error
    )
    assert "too narrow" in words(result.mended)
    assert all(
        text in words(result)
        for text in ("specified? No", "exp: curves downward", "standard error")
    )


def test_rice_farms():
    model = "log(goutput) ~ log(size) + log(seed) + log(urea) + log(totlabor) | id"
    assert ps.spec_test(model, load("rice_farms")).pvalue == pytest.approx(0.28, abs=0.005)
    assert ps.diagnose(model, load("rice_farms"), mend=False).pvalue <= 0.005


def test_a_pass_is_no_proof():
    result = diagnose(make_panel())
    assert result.pvalue > 0.05 and result.steps.empty and (result.impact.change == 0).all()
    assert "could miss" in words(result) and "in z (average slope" in words(result)
    assert result.mended.formula == "y ~ x + z + d | id" and len(result.plot().figure.axes) == 1
    skipped = diagnose(make_panel(), mend=False)
    assert (
        skipped.mended is skipped.steps is skipped.impact is None
        and skipped.pvalue == result.pvalue
    )


def test_the_same_data_give_the_same_diagnosis():
    data = make_panel(n=100).eval("y = y + 0.3 * z**2")
    expected = diagnose(data)
    renamed = data.assign(d=np.where(data.d, "left", "right"), x=5 - 1000 * data.x)
    fitted = pf.feols("y ~ x + z + d | id", data)
    others = [
        diagnose(frame)
        for frame in (data.sample(frac=1, random_state=0), pl.from_pandas(data), renamed)
    ]
    for result in *others, ps.diagnose(fitted, bootstrap=199):
        assert (
            result.pvalue == expected.pvalue
            and result.mended.formula == expected.mended.formula
        )
        np.testing.assert_allclose(result.components.share, expected.components.share)


def test_every_added_term_can_be_typed():
    data = make_panel(n=300).assign(y=lambda d: d.y + d.z**2 + 2 * d.d * d.w)
    data = data.assign(d=np.where(data.d, "a", "b")).rename(
        columns={"z": "the z", "id": "the id"}
    )
    result = ps.diagnose("y ~ `the z` + I(w + 1) + C(d)", data, entity="the id", bootstrap=199)
    assert set(result.steps.term) >= {"I(`the z` ** 2)", "C(d):I(w + 1)"}
    assert ps.fit_model(result.mended.formula, data).nobs == result.nobs
    assert len(result.plot("C(d):w + 1").get_legend().get_texts()) == 3


def test_five_steps_may_not_suffice():
    data = make_panel(n=400)
    columns = pd.DataFrame(
        np.random.default_rng(1).normal(size=(2000, 7)), columns=list("abcefgh")
    )
    result = diagnose(
        data.join(columns).assign(y=data.y + (columns**2).sum(axis=1)),
        f"y ~ {' + '.join(columns)}",
    )
    assert result.steps.term.str.fullmatch(r"I\(\w \*\* 2\)").all()
    assert len(result.steps) == 5 and "No short formula passes" in words(result)


def test_a_semiparametric_null_with_a_curved_truth():
    data = (
        make_panel(n=400)
        .assign(z=lambda d: np.exp(d.z))
        .assign(y=lambda d: d.y + 5 * np.log(d.z))
    )
    result = diagnose(data.assign(y=data.y + data.z), "y ~ x + s(z) + d")
    assert (
        "z" not in result.components.index
        and noted(result, "is a spline")
        and result.pvalue > 0.01
    )


@pytest.mark.filterwarnings("ignore:Dropped w_id")
def test_what_can_be_scanned():
    data = make_panel(n=200).eval("y = y + 2 * w")
    assert sorted(diagnose(data, "y ~ x + d + C(year)").components.index) == ["d:x", "x"]
    assert diagnose(data, "y ~ s(x) + d").test is None
    omitted = diagnose(data, variables=["w", "log(w_id)"])
    assert omitted.steps.term[0] in ("w", "log(w)") and "x" not in omitted.components.index
    assert (
        diagnose(data, variables="x + z").pvalue == diagnose(data, variables=["x", "z"]).pvalue
    )
    for formula in "y ~ d + C(year)", "y ~ s(x)", "y ~ w_id + d":
        frame = data.assign(d=data.id % 2) if "w_id" in formula else data
        assert np.isnan(diagnose(frame, formula).pvalue)
    assert list(ps.diagnose("y ~ d + C(year) | 0", data).checks.index) == ["time"]
    for formula in "y ~ d | 0", "y ~ s(x) | 0":
        with refused("nothing to scan"):
            ps.diagnose(formula, data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": ["xx"]}, "Did you mean 'x'"),
        ({"variables": [3]}, "variables must list"),
        ({"variables": ["I(0 * x)"]}, "cannot scan"),
        ({"variables": ["y"]}, "function of the outcome"),
        ({"bootstrap": 0}, "from 1 to"),
        ({"level": 5}, "level must lie"),
        ({"mend": "no"}, "True or False"),
        ({"terms": 4}, "Unknown option 'terms'"),
    ],
    ids=str,
)
def test_bad_options(options, message):
    with refused(message):
        diagnose(make_panel(), **options)


def test_warnings_about_the_pvalue():
    with warned("too few to reject"):
        diagnose(make_panel(), bootstrap=9)
    data = make_panel(n=100).assign(y=lambda d: d.y + 10 * (d.id == 0) * np.sin(d.index))
    with warned("One cluster holds"):
        assert diagnose(data, level=0.999, mend=False).pvalue > 0.1


@pytest.mark.parametrize("on_dask", [False, True])
@pytest.mark.parametrize(
    ("formula", "keywords", "named"),
    [
        ("y ~ x + z | id", {}, "cluster .* id = 37\\."),
        ("y ~ x + z | id", {"cluster": "town"}, "cluster .* town = t18\\."),
        ("y ~ x + z | 0", {"entity": None, "time": None}, "row .* y = 444\\."),
    ],
)
def test_the_dominant_cluster_is_named(formula, keywords, named, on_dask, tiny_blocks):
    data = make_panel(n=100).assign(town=lambda d: "t" + (d.id // 2).astype(str))
    data.loc[data.index[data.id == 37][0], "y"] = 444
    data = dd.from_pandas(data, npartitions=3) if on_dask else data
    tiny_blocks(cells=10_000 if on_dask else 300)  # partitions cut the rows already
    with warned(named):
        diagnose(data, formula, level=0.999, mend=False, **keywords)


def test_in_a_large_sample_the_size_of_the_departure_is_given():
    result = diagnose(
        make_panel(n=12_000).eval("y = y + 0.06 * z**2"), "y ~ x + z", bootstrap=39
    )
    assert "% of the residual variance" in words(result)


def test_many_regressors_are_thinned_and_too_many_refused():
    data = make_panel(n=100)
    data = data.join(
        pd.DataFrame(np.random.default_rng(1).normal(size=(500, 41))).add_prefix("v")
    )
    tracemalloc.start()
    result = diagnose(data, f"y ~ {' + '.join(data.columns[-30:])}", bootstrap=99, mend=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (
        noted(result, "Reduced the number of shapes")
        and len(result.components) == 465
        and peak < 1e9
    )
    with refused(r"the limit is 40.*variables="):
        diagnose(data, f"y ~ {' + '.join(data.columns[-41:])}")


def test_the_picture_has_the_bins_the_null_and_the_mended_curve():
    data = make_panel(n=2000).eval("y = y + z**2")
    ax = diagnose(data, bootstrap=39).plot("z")
    null, mended, bins = (line.get_data() for line in ax.lines[:3])
    np.testing.assert_allclose(np.polyfit(*null, 2)[:2], [0, -1], atol=0.06)
    for x, height in mended, bins:
        np.testing.assert_allclose(
            np.polyfit(x.astype(float), height.astype(float), 2)[:2], [1, -1], atol=0.1
        )
    result = diagnose(data, bootstrap=39, mend=False)
    assert " ".join(result.plot("form").get_title().split()).endswith("it curves upward")
    with refused("no figure for 'xx'"):
        result.plot("xx")


def test_compare():
    result = diagnose(make_panel())
    table = ps.compare({"series": result.test, "scan": result})
    assert (
        table.pvalue.tolist() == [result.test.pvalue, result.pvalue]
        and result.tidy().pvalue[0] == result.pvalue
    )
    assert "diagnose" in table.to_latex() and "NA" not in table.to_latex() + table.to_markdown()


def test_a_fault_that_was_mended_elsewhere_does_not_pull_the_bins_off_the_curve():
    data = make_panel(n=2000).eval("x = x + z**2").eval("y = y + x + 3 * z**2")
    result = diagnose(data, bootstrap=39)
    _, mended, bins = (line.get_data() for line in result.plot("z").lines[:3])
    x, height = (values.astype(float) for values in bins)
    np.testing.assert_allclose(height, np.interp(x, *mended), atol=0.15)


def test_a_variable_with_fixed_effects_has_no_slope():
    fit = ps.fit_model("y ~ x + C(year):z | id + year", make_panel(), progress=False)
    slopes = fit.slopes().estimate
    assert list(slopes.dropna().index) == ["x", "z"] and slopes.isna().any()
