import tracemalloc

import naive
import numpy as np
import pytest
from common import WAGE, make_panel, run, warned
from naive import multipliers
from scipy import stats
from threadpoolctl import threadpool_limits

from panelspec_nb.method.bootstrap import TWO_POINTS


@pytest.mark.parametrize(("kind", "missing"), [("rademacher", 0), ("mammen", 0.2)])
@pytest.mark.parametrize("options", naive.OPTIONS, ids=str)
def test_equals_the_five_steps(options, kind, missing):
    data = make_panel(missing=missing)
    steps = naive.linear_against_surface(data, **options)
    draws = steps.bootstrap(multipliers(kind, 5, 9, len(steps.clusters)))
    result = run(data, bootstrap=9, multiplier=kind, rng=5, **options)
    np.testing.assert_allclose(result.null_distribution, draws, rtol=1e-8)
    assert (
        result.pvalue
        == result.pvalue_bootstrap
        == (1 + (draws >= steps.statistic()).sum()) / 10
    )


@pytest.mark.parametrize("basis", ["power", "spline"])
def test_every_draw_repeats_the_choice(basis):
    data, sizes = make_panel(n=80), (2, 3, 5)
    steps = [naive.linear_against_surface(data, terms, 2, basis) for terms in sizes]
    V, r = multipliers("rademacher", 1, 49, 80), np.array([each.r for each in steps])
    xi = np.array([[each.statistic(), *each.bootstrap(V)] for each in steps]).T
    keywords = {
        "terms": sizes,
        "interaction_terms": 2,
        "basis": basis,
        "bootstrap": 49,
        "rng": 1,
    }

    winner = (xi - r - 0.2 * np.sqrt(2 * np.log(3)) * np.sqrt(2 * (r - r.min()))).argmax(axis=1)
    t = ((xi - r) / np.sqrt(2 * r))[np.arange(50), winner]
    result = run(data, penalty=0.2, **keywords)
    assert len(set(winner)) > 1 and result.terms == sizes[winner[0]]
    assert result.pvalue == (t >= t[0]).mean()
    np.testing.assert_allclose(
        (result.null_distribution - result.df) / np.sqrt(2 * result.df), t[1:], atol=1e-8
    )

    smallest = stats.chi2.sf(xi, r).min(axis=1)
    assert run(data, select="min-p", **keywords).pvalue == (smallest <= smallest[0]).mean()


@pytest.mark.parametrize("options", [{}, {"cluster": "few"}, {"cov": "homoskedastic"}], ids=str)
def test_a_seed_fixes_the_pvalue(options, tiny_blocks, monkeypatch):
    data = make_panel(n=400, missing=0.1).assign(few=lambda d: np.minimum(d.id, 40))
    options = options | {"bootstrap": 99, "rng": 3}
    expected = run(data, **options)
    results = [run(data.sample(frac=1, random_state=0), **options)]
    results.append(run(data, **options | {"rng": np.random.default_rng(3)}))
    tiny_blocks(cells=300)
    monkeypatch.setattr("panelspec_nb.bootstrap.draws.BATCH_DRAWS", 37)
    for threads in (1, 4):
        with threadpool_limits(threads):
            results.append(run(data, **options))
    for result in results:
        assert result.pvalue == expected.pvalue
        np.testing.assert_allclose(
            result.null_distribution, expected.null_distribution, rtol=1e-9
        )
    assert (
        run(data, **options | {"rng": 4}).null_distribution[0] != expected.null_distribution[0]
    )


@pytest.mark.parametrize("kind", TWO_POINTS)
def test_wage_panel(wages, kind):
    result = run(wages, WAGE, bootstrap=19_999, multiplier=kind, rng=0)
    assert result.pvalue == pytest.approx(
        0.037, abs=0.005
    )  # three standard errors of the difference
    assert result.pvalue_chi2 == pytest.approx(0.070, abs=5e-4)
    assert result.statistic > result.critical_values.bootstrap[0.05]


def test_summary_recommends_the_bootstrap_only_where_it_helps(wages):
    assert "bootstrap=999" in run(wages, WAGE).summary()
    assert "bootstrap=999" in run(make_panel(n=30)).summary()
    assert "bootstrap=999" not in run(wages, WAGE, bootstrap=99).summary()
    assert (
        "bootstrap=999" not in run(make_panel(n=20_000), interaction_terms=1, terms=2).summary()
    )


def test_memory_does_not_grow_with_draws_times_rows():
    def peak(draws):
        tracemalloc.start()
        run(data, bootstrap=draws, terms=2)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    data = make_panel(n=500, T=40)
    assert peak(20_000) < 1.5 * peak(2_000) < 2_000 * len(data) * 8 / 5


def test_draws_that_repeat_the_sample_count_against_rejection():
    data = make_panel(n=4, T=50).assign(y=lambda d: d.y + 5 * d.z**2)
    with warned("only 16 different draws"):
        result = run(data, alternative="I(z**2)", bootstrap=1999, rng=0)
    signs = multipliers("rademacher", 0, 1999, 4)
    alike = np.abs(signs.sum(axis=1)) == 4
    assert (result.null_distribution[alike] == result.statistic).all()
    assert result.pvalue >= (1 + alike.sum()) / 2000
