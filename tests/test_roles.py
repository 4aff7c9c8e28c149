"""The entity and the time come from the call, the index, the clusters or the values."""

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import assert_same, make_panel, noted, refused, run, warned

import panelspec_nb as ps

DATA = make_panel().assign(season=lambda d: d.year - 1999, ym=lambda d: 100 * d.year + 1)
DATA = DATA.assign(candidate=DATA.id, election=DATA.year, label=DATA.year.astype(str) + "Q1")
EXPECTED = run(DATA, "y ~ x + z", time_effects=True)


def call(tail, data=DATA, **options):
    return ps.spec_test(f"y ~ x + z | {tail}", data, **{"terms": 3} | options)


@pytest.mark.parametrize(
    ("tail", "options"),
    [
        ("candidate + election", {}),
        ("election + candidate", {}),
        ("ym + id", {}),
        ("label + id", {}),
        ("id + season", {}),
        ("season + id", {"entity": "id"}),
        ("season + id", {"time": "season"}),
        ("season + id", {"cluster": "id"}),
    ],
    ids=str,
)
def test_either_order(tail, options):
    result = call(tail, **options)
    assert_same(result, EXPECTED)
    assert result.n_entities == 60


def test_the_index_says_who_the_entity_is():
    indexed = DATA.set_index(["id", "season"])
    assert_same(call("season + id", indexed), EXPECTED)
    assert call("season", indexed).n_clusters == call("0", indexed).n_clusters == 60


def test_a_fits_clusters_say_who_the_entity_is():
    result = ps.spec_test(
        pf.feols("y ~ x + z | season + id", DATA, vcov={"CRV1": "group"}), terms=3
    )
    assert_same(result, run(DATA, "y ~ x + z", time_effects=True, cluster="group"))
    assert result.n_entities == 60 and noted(result, "Took id as the entity")


@pytest.mark.filterwarnings("ignore:Dummies and")
@pytest.mark.parametrize(
    ("tail", "options"),
    [("season + id", {}), ("year", {}), ("ym", {}), ("year", {"time": "year"})],
    ids=str,
)
def test_doubt_is_a_warning_that_names_the_keyword(tail, options):
    with warned("as the entity.*entity="):
        assert call(tail, alternative="I(x**2)", **options).n_clusters == 5
    assert call(tail, alternative="I(x**2)", entity="id").n_clusters == 60


def test_ids_that_look_like_years_are_not_the_time():
    assert_same(call("id + season", DATA.assign(id=DATA.id + 2000)), EXPECTED)


@pytest.mark.filterwarnings("ignore:Took .* as the time")
def test_the_second_effect_is_the_time_when_the_call_needs_one():
    assert_same(call("id + season", transform="fd"), call("id + year", transform="fd"))
    with refused("Pass time="):
        call("id + season + d", transform="fd")


def test_many_rows_in_a_cell_are_not_a_bad_merge():
    expected = ps.spec_test(
        "y ~ x + z + C(year) | state", DATA.assign(state=DATA.id // 2), terms=3
    )
    assert_same(call("state + year", DATA.assign(state=DATA.id // 2)), expected)
    with refused("transform='fd' needs one row for each"):
        call("state + year", DATA.assign(state=DATA.id // 2), transform="fd")
    with warned("all repeat the outcome"):
        call("id + year", pd.concat([DATA, DATA]))


@pytest.mark.parametrize("tail", ["id + year", "id + season", "d + year + id"])
@pytest.mark.parametrize("repeats", [1, 60])
def test_a_few_repeats_are(tail, repeats):
    with refused("duplicate entity-time"):
        call(tail, pd.concat([DATA, DATA.sample(repeats, random_state=0)]), entity="id")


def test_a_second_effect_may_repeat_by_chance():
    data = DATA.assign(firm=np.random.default_rng(0).integers(40, size=len(DATA)))
    assert 0 < data.duplicated(["id", "firm"]).sum() < 20
    assert call("id + firm", data, bootstrap=9).n_entities == 60


def test_workers_clustered_by_firm_stay_the_entity():
    data = make_panel().assign(
        firm=lambda d: np.random.default_rng(0).integers(25, size=len(d))
    )
    fit = ps.fit_model("y ~ x + lag(z) | id + firm", data, time="year", cluster="firm")
    assert (fit.n_entities, fit.n_clusters) == (60, 25)
