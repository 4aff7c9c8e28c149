import numpy as np
import pytest
from common import WAGE, assert_same, make_panel, noted, refused, run, warned
from linearmodels.datasets import munnell

import panelspec_nb as ps
from panelspec_nb.simulation import draw_panel


@pytest.mark.parametrize("basis", ["power", "spline"])
def test_wage_panel_chooses_three_terms(wages, basis):
    result = ps.spec_test(WAGE, wages, entity="id", basis=basis)
    assert (result.terms, result.path.terms.tolist()) == (3, [3, 4, 5, 6, 7, 8])
    for row in result.path.itertuples():
        alone = run(wages, WAGE, terms=row.terms, basis=basis)
        assert (row.df, row.statistic, row.chosen) == (
            alone.df,
            pytest.approx(alone.statistic),
            row.terms == 3,
        )


def test_strong_oscillation_wins_a_longer_series():
    data = draw_panel(0, n=2000, truth="linear").assign(y=lambda d: d.y + 30 * np.sin(4 * d.x1))
    assert ps.spec_test("y ~ x1 | id", data).terms >= 7
    result = ps.spec_test("y ~ x1 | id", data, select="min-p", rng=0)
    assert result.terms >= 7 and result.pvalue_chi2 == 0 and result.pvalue == 1 / 1000


def test_equal_candidates_count_once():
    data = make_panel().assign(z=lambda d: d.z.round().clip(-2, 2))
    result = ps.spec_test("y ~ z | id", data)
    assert result.path.df.tolist() == [2, 3]
    gamma = 5 * np.sqrt(2 * np.log(2))
    assert result.path.criterion[1] == pytest.approx(
        result.path.statistic[1] - 3 - gamma * np.sqrt(2)
    )


@pytest.mark.parametrize(
    ("n", "dfs", "note"),
    [
        (48, [13, 22, 24], "beyond terms=5"),
        (10, [5], "linear interactions"),
        (8, [4], "no interactions"),
        (5, [2], "terms=2"),
    ],
)
def test_defaults_adapt_to_few_clusters(n, dfs, note):
    result = ps.spec_test("y ~ x + z | id", make_panel(n=n, T=20))
    assert result.path.df.tolist() == dfs
    assert noted(result, note)


def test_shortest_call_on_48_states():
    formula = "log(GSP) ~ log(P_CAP) + log(PC) + log(EMP) + UNEMP"
    result = ps.spec_test(formula, munnell.load().set_index(["STATE", "YR"]))
    assert result.df == 4 * 2 + 6 and noted(result, "linear interactions")


def test_a_size_that_the_user_set_is_not_changed():
    data = make_panel(n=20, T=20)
    with warned("13 restrictions and only 20 clusters"):
        several = run(data, terms=[3, 4, 5])
    assert noted(several, "beyond terms=3: they have more restrictions")
    with warned("13 restrictions and only 20 clusters"):
        assert_same(
            several, ps.spec_test("y ~ x + z + d | id", data, alternative="s(x, z, terms=3)")
        )
    with refused("20 clusters cannot test 22 restrictions. Reduce terms"):
        run(data, terms=4)


def test_default_candidates_stay_within_the_column_limit(monkeypatch):
    monkeypatch.setattr("panelspec_nb.series.candidates.MAX_COLUMNS", 30)
    result = ps.spec_test("y ~ x + z | id", make_panel(n=200))
    assert result.path.terms.tolist() == [3, 4, 5, 6] and noted(result, "over 30 columns")


def test_a_short_series_in_the_null_warns():
    data = make_panel(n=300).assign(y=lambda d: d.y + np.sin(3 * d.z))
    with warned("null's series in z"):
        run(data, "y ~ x + d + s(z)")
    assert not run(data, "y ~ x + d + s(z, terms=12)").notes


def test_a_null_that_leaves_no_room():
    with refused("9 columns leave 1 degrees of freedom"):
        ps.spec_test("y ~ x + s(z) | id", make_panel(n=10, T=2))
    with refused("perfect fit"):
        ps.spec_test("y ~ s(x) + s(z) | id", make_panel(n=10, T=2))
