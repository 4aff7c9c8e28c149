"""The committed rejection rates are what today's code gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from common import ROOT
from steps import DRAWS
from studies import SEED, STUDIES

import panelspec_nb as ps
from panelspec_nb.simulation import rejection_rates, simulate

RATES = pd.read_csv(ROOT / "nbs/evidence/rates.csv", index_col=["study", "design", "test"])


def covering(labels):
    "Few designs, among which every part of a label occurs: each panel and each fault, say."
    unseen = {part for label in labels for part in enumerate(label.split("/"))}
    chosen = []
    while unseen:
        chosen.append(max(labels, key=lambda each: len(unseen & {*enumerate(each.split("/"))})))
        unseen -= {*enumerate(chosen[-1].split("/"))}
    return chosen


@pytest.mark.parametrize("choose", [covering, pytest.param(list, marks=pytest.mark.study)])
@pytest.mark.parametrize("name", STUDIES)
def test_first_replications(name, choose):
    study, saved = STUDIES[name], RATES.loc[name]
    assert saved.index.unique("design").tolist() == list(study.designs)
    chosen = set(choose(list(study.designs)))
    designs = {label: draw for label, draw in study.designs.items() if label in chosen}
    again = replace(study, designs=designs).rates(1, progress=False)
    expected = saved[saved.index.isin(chosen, "design")]
    assert again.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(again.check, expected.check, rtol=1e-5, atol=1e-12)
    settings = [SEED, study.draws, study.replications]
    assert (saved[["seed", "draws", "replications"]] == settings).all(axis=None)


def figure_cell(case, rng):
    result = ps.spec_test("y ~ x1 + s(x2) | id", case[0], terms=3, bootstrap=DRAWS, rng=rng)
    return {
        "power/4/xi r": result.pvalue_chi2,
        "power/4/t r": result.pvalue_normal,
        "power/4/rademacher": result,
    }


def table_cell(data, rng):
    result = ps.spec_test("y ~ x1 | id", data, time="time", cov="homoskedastic")
    return {"power/data-driven": result, "power/a_n=9": result.path.pvalue_chi2.iloc[-1]}


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:.*The null's series")  # a cubic is a little short here
@pytest.mark.parametrize(
    ("name", "design", "test"),
    [
        ("figures", "heteroskedastic/size/250/2", figure_cell),
        ("table 1", "orthogonal/250/4", table_cell),
    ],
)
def test_whole_cells_through_the_public_call(name, design, test):
    pvalues = simulate({design: STUDIES[name].designs[design]}, test, seed=SEED, progress=False)
    rates = rejection_rates(pvalues).rate
    np.testing.assert_allclose(rates, RATES.loc[name].rate[rates.index], atol=1e-9)
