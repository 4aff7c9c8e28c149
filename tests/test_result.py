import dataclasses
import gc
import pickle
import weakref

import maketables
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import ROOT, WAGE, make_panel, run
from scipy import stats

import panelspec_nb as ps


def test_members(wages):
    result = run(wages, WAGE)
    assert (result.nobs, result.n_entities, result.n_clusters, result.notes) == (
        4165,
        595,
        595,
        (),
    )
    assert (
        result.pvalue
        == result.pvalue_chi2
        == pytest.approx(stats.chi2.sf(result.statistic, 12))
    )
    assert result.pvalue_normal == pytest.approx(stats.norm.sf(result.normalized))
    assert result.pvalue_bootstrap is None and result.null_distribution is None
    table = result.critical_values.loc[[0.05, 0.10]]
    np.testing.assert_allclose(table, [[21.026, 1.645], [18.549, 1.282]], atol=5e-4)
    assert result.tidy().shape == (1, 11) and result.tidy().statistic[0] == result.statistic


def test_summary_states_the_hypotheses_and_the_verdict(wages):
    result = run(wages, WAGE)
    for text in " ".join(result.summary().split()), result._repr_html_():
        assert "lwage ~ wks + exp" in text and "s(wks, exp)" in text and "19.835" in text
        assert "not rejected at the 5% level" in text
    assert "is rejected at the 10% level" in " ".join(result.summary(level=0.1).split())


def test_is_immutable():
    result = run(make_panel(), bootstrap=9, terms=[2, 3])
    before = pickle.dumps(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.statistic = 0
    with pytest.raises(AttributeError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.null_distribution[0] = 0
    for table in (
        result.path,
        result.components,
        result.fit.params,
        result.fit.resid,
        result.fit.std_errors,
    ):
        table.iloc[0] = table.iloc[1]
    assert pickle.dumps(result) == before


def test_lets_go_of_the_frame():
    data = make_panel(n=100)
    x = data.x.to_numpy().copy()
    data = pd.DataFrame(dict(data.items()) | {"x": x}, copy=False)
    frame, column = weakref.ref(data), weakref.ref(x)
    result = run(data, "y ~ x + center(w) + s(z)", bootstrap=9)
    del data, x
    gc.collect()
    assert frame() is None and column() is None and result.df


def test_one_pvalue_leads_the_summary(wages):
    title, _, verdict, pvalue, *rest = run(wages, WAGE).summary().splitlines()
    assert verdict.startswith("Verdict") and pvalue.split() == [
        "p-value",
        "0.070,",
        "from",
        "chi-square",
    ]
    assert "normal" not in title + verdict and "normal p = 0.055" in " ".join(
        " ".join(rest).split()
    )
    assert "diagnose" in " ".join(rest)


def test_version():
    assert f"version = {ps.__version__}\n" in (ROOT / "settings.ini").read_text()


def test_names_stay_text():
    name = "<b>50%_&|$x$"
    result = run(
        make_panel().rename(columns={"x": name, "id": "<i>"}), f"y ~ `{name}` + z", entity="<i>"
    )
    table = ps.compare(
        {name: result, "plain": run(make_panel(), alternative="w", bootstrap=99)}
    )
    for html in result._repr_html_(), result.fit._repr_html_(), table._repr_html_():
        assert "<b>50" not in html and "<i>" not in html and "&lt;b&gt;50%_&amp;" in html
    assert r"50\%\_\&\textbar{}\$x\$" in table.round(2).to_latex()
    header, _, row, _ = table.to_markdown().splitlines()
    assert r"\<b\>50%\_\&\|\$x\$" in row and row.replace(r"\|", "").count("|") == header.count(
        "|"
    )
    assert f" {result.statistic:.3f} " in row and f" {result.df} " in row
    assert table.reference.tolist() == ["chi2", "bootstrap"]


def test_fit_works_in_maketables(wages):
    formula = "lwage ~ wks + exp + I(exp**2) | id"
    models = [ps.fit_model(formula, wages), pf.feols(formula, wages, vcov={"CRV1": "id"})]
    table = maketables.ETable(models, model_stats=["N", "r2_within"])
    assert table.df.iloc[:, 0].tolist() == table.df.iloc[:, 1].tolist()
    assert "wks" in table.make(type="tex")
