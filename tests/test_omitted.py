"""The bound on omitted variables, against PySensemakr and against refits."""

import dask.dataframe as dd
import numpy as np
import pytest
from common import make_panel
from scipy import stats

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DATA = make_panel().eval("x = x + 0.4 * z").eval("y = y + (year % 3) * (id % 3)")


def bound(formula, focus, data=DATA, **keywords):
    result = ps.diagnose(
        formula, data, focus=focus, bootstrap=19, mend=False, progress=False, **keywords
    )
    return result.omitted_variables.iloc[0], result


def test_the_values_are_those_of_pysensemakr():
    "From PySensemakr 0.0.8, with a dummy for each person and year, and kd = ky = 1."
    found, _ = bound("lwage ~ union + ind + occ | id + year", "union", ps.load_wages())
    assert found.benchmark == "occ"
    values = found[["partial_r2", "robustness_value", "adjusted_estimate"]].to_numpy(float)
    np.testing.assert_allclose(
        values, [0.001168143709, 0.03361834146, 0.02763638643], rtol=1e-7
    )


@pytest.mark.parametrize("weights", [None, "w"])
def test_at_the_value_for_significance_the_jackknife_interval_reaches_zero(weights):
    def adjusted(data):
        fit, first = (
            ps.fit_model(f"{f} | id + year", data, weights=weights)
            for f in ("y ~ x + z", "x ~ z")
        )
        w = data.w if weights else 1
        return fit.params["x"] - k * np.sqrt(
            (w * fit.resid**2).sum() / (w * first.resid**2).sum()
        )

    r2 = bound("y ~ x + z | id + year", "x", weights=weights)[0].robustness_value_significance
    k = r2 / np.sqrt(1 - r2)
    changes = np.array([adjusted(DATA[DATA.id != i]) for i in range(60)]) - adjusted(DATA)
    error = np.sqrt(changes @ changes * 59 / 60)
    assert adjusted(DATA) == pytest.approx(stats.t.ppf(0.975, 59) * error, rel=1e-6)


def test_it_does_not_depend_on_dummies_for_the_effects_on_dask_or_on_the_sign():
    expected, _ = bound("y ~ x + z | id + year", "x")
    numbers = expected.drop("benchmark").astype(float)
    for found, _ in (
        bound("y ~ x + z + C(year) | id", "x"),
        bound("y ~ x + z | id + year", "slope(x)", dd.from_pandas(DATA, 2)),
    ):
        assert found.benchmark == "z"
        np.testing.assert_allclose(found[numbers.index].astype(float), numbers, rtol=1e-6)
    mirrored, _ = bound("y ~ x + z | id + year", "x", DATA.eval("y = -y"))
    np.testing.assert_allclose(mirrored[numbers.index].astype(float), numbers * [1, 1, 1, -1])


def test_a_category_is_one_benchmark():
    data = DATA.eval("g = (id + year) % 4").eval("x = x + g / 2").eval("y = y + 3 * g")
    assert bound("y ~ x + z + C(g) | id + year", "x", data)[0].benchmark == "C(g)"


def test_a_control_that_nearly_determines_the_focus_is_skipped_with_a_note():
    found, result = bound("y ~ x + z + d | id + year", "x", DATA.eval("x = x + 3 * z"))
    assert found.benchmark == "d" and any("can be based on z" in note for note in result.notes)


@pytest.mark.parametrize(
    ("formula", "focus", "keywords", "reason"),
    [
        ("y ~ z | id | x ~ v", "x", {}, "without instruments"),
        ("abs(y) ~ x | id", "x", {"family": "poisson"}, "Poisson"),
        ("y ~ x + I(x**2) | id", "slope(x)", {}, "one coefficient"),
    ],
)
def test_where_the_bound_does_not_apply_it_is_missing(formula, focus, keywords, reason):
    found, result = bound(formula, focus, DATA.eval("v = x + w"), **keywords)
    assert found.isna().all() and reason in result.omitted_variables.attrs["note"]


@pytest.mark.parametrize(("terms", "effects"), [("D + post", "id"), ("treated * post", "0")])
def test_the_dummy_for_later_periods_is_no_benchmark_in_a_balanced_design(terms, effects):
    data = make_panel(n=80, T=10).eval("treated = id % 2").eval("post = 1 * (year >= 2005)")
    data = data.eval("D = treated * post")
    data = data if terms == "D + post" else data.query("id > 1 or treated == 0")
    focus = "D" if terms == "D + post" else "treated:post"
    result = ps.diagnose(
        f"y ~ {terms} | {effects}", data, cluster="id", focus=focus, bootstrap=19
    )
    assert result.omitted_variables.adjusted_estimate.isna().all()
