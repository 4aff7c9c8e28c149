"""One coefficient with flexible controls."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, refused, warned
from scipy import stats

import panelspec_nb as ps
from panelspec_nb.regression.poisson import problem_for
from panelspec_nb.regression.variance import jackknife_error
from panelspec_nb.regression.variants import Fitted

RNG = np.random.default_rng(1)
DATA = make_panel(n=400, T=4).assign(noise=RNG.normal(size=1600), shock=RNG.normal(size=1600))
DATA = DATA.eval("f = 0.7 * z**2 + noise").eval("v = f + shock").eval("t = 1 * (f > 0.7)")
DATA = DATA.assign(
    firm=DATA.index % 23, y=DATA.y + DATA.z**2
)  # z**2 confounds, and each effect is zero


def diagnose(formula, focus, data=DATA, **keywords):
    return ps.diagnose(
        formula,
        data,
        focus=focus,
        **{"bootstrap": 19, "mend": False, "progress": False} | keywords,
    )


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("formula", "focus", "options"),
    [
        ("y ~ f + x + z + d | id", "f", {}),
        ("y ~ t + x + z + d | id + year", "t", {"weights": "w", "cluster": "group"}),
        ("y ~ C(t) + x + z + d | id + firm", "C(t)[T.1]", {}),
        ("y ~ f + x + z + d | id", "f", {"time": "year", "transform": "fd"}),
        ("y ~ f + x + z + d | id[year]", "f", {}),
        ("y ~ f + x + z + d | 0", "f", {}),
        ("y ~ x + z + d | id | v ~ f", "v", {}),
    ],
)
def test_removes_the_bias_of_a_curved_control(formula, focus, options):
    result = diagnose(formula, focus, **options)
    null, flexible = (result.focus.loc[(focus, each), :] for each in ("null", "flexible"))
    np.testing.assert_allclose(
        null[:4], result.fit.tidy().loc[focus, ["estimate", "std_error", "lower", "upper"]]
    )
    assert null.lower > 0 and abs(flexible.estimate) < 3 * flexible.std_error
    assert (
        (null.terms, null.variation) == (0, 1) and flexible.terms > 0 and flexible.variation < 1
    )
    margin = stats.t.ppf(0.975, result.n_clusters - 1) * flexible.std_error
    assert flexible.upper - flexible.estimate == pytest.approx(margin)
    assert any(
        note.startswith(f"The flexible controls for {focus} are terms in z")
        for note in result.notes
    )
    assert "do not show causality" in words(result)


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize(
    ("formula", "name", "options"),
    [
        ("y ~ x + z + x:z + I(x**2) | id", "x", {"weights": "w"}),
        ("y ~ x + z + I(z * (id == 3)) | id + year + firm", "x", {"cluster": "group"}),
        ("y ~ x + z | id + year", "z", {"cluster": "year"}),
        ("y ~ x + z | id + year", "z", {"transform": "fd"}),
        ("y ~ x + z | 0", "x", {"cluster": "group"}),
        ("y ~ z | id + year | x ~ v + w", "x", {}),
        ("y ~ z | id + year | x ~ v + w", "z", {}),
    ],
)
def test_the_jackknife_equals_refitting(formula, name, options, small_blocks, tiny_blocks):
    data = (
        make_panel(n=24, T=6, missing=0.1)
        .eval("v = x + sin(9 * w)")
        .assign(firm=lambda d: d.index % 7)
    )
    clusters, full = data[options.get("cluster", "id")], ps.fit_model(formula, data, **options)
    changes = [
        ps.fit_model(formula, data[clusters != g], **options).params[name] - full.params[name]
        for g in clusters.unique()
    ]
    if small_blocks:
        tiny_blocks()
    problem = problem_for(formula, data, **options)
    found = Fitted(problem)
    (error,) = jackknife_error(found.leave_outs([found.named(name)]), problem.clusters)
    assert error**2 == pytest.approx(
        np.sum(np.square(changes)) * (1 - 1 / len(changes)), rel=1e-6
    )


def test_several_at_once_a_fit_and_dask():
    formula = "y ~ f + x + z + d | id + year"
    both = diagnose(formula, ["f", "d"])
    for name in "f", "d":
        pd.testing.assert_frame_equal(both.focus.loc[[name]], diagnose(formula, name).focus)
    others = [
        diagnose(pf.feols(formula, DATA), ["f", "d"], None),
        diagnose(formula, iter(["f", "d"]), dd.from_pandas(DATA, npartitions=3)),
        pickle.loads(pickle.dumps(both)),
    ]
    for other in others:
        pd.testing.assert_frame_equal(other.focus, both.focus)
    assert (
        "flexible controls" in both.focus.to_latex() and "flexible" in both.focus.to_markdown()
    )
    ax = both.plot()
    row = both.robustness.index.get_loc(("f", "controls"))
    np.testing.assert_allclose(
        ax.lines[2 * row].get_xdata(), both.focus.loc[("f", "flexible"), ["lower", "upper"]]
    )
    assert (
        diagnose(formula, None).focus is None and diagnose(formula, None).pvalue == both.pvalue
    )


@pytest.mark.parametrize("term", ["I(f ** 2)", "f:x", "square"])
def test_a_term_that_contains_the_focus_is_no_control(term):
    result = diagnose(f"y ~ f + x + z + {term} | id", "f", DATA.eval("square = f**2"))
    (found,) = result._focus
    assert found.beside == (term,) and not any("f" in each for each in found.selected)
    said = "other factor is zero" if term == "f:x" else "slope(f)"
    assert said in words(result)


ARMS = DATA.assign(arm=np.digitize(DATA.noise, [-0.5, 0.5]))
ARMS = ARMS.eval("low = arm == 1").eval("high = arm == 2").eval("y = y + 2 * (low + 2 * d) * x")
MIDYEAR = ARMS.index % 40 == 0


@pytest.mark.parametrize(
    "data",
    [
        ARMS,
        ARMS.assign(
            low=np.where(MIDYEAR, 0.333, ARMS.low), high=np.where(MIDYEAR, 0.667, ARMS.high)
        ),
        dd.from_pandas(ARMS, npartitions=2),
    ],
    ids=["dummies", "parts of a year", "dask"],
)
def test_the_other_arm_of_a_policy_warns(data):
    with warned("high is never on together with low, .* variables="):
        diagnose("y ~ high + low + x + z | id", "high", data)


def test_arms_that_are_no_controls_and_a_dummy_that_overlaps_do_not_warn():
    for result in (
        diagnose("y ~ high + low + x + z | id", "high", ARMS, variables=["x", "z"]),
        diagnose("y ~ C(arm) + x + z | id", "C(arm)[T.2]", ARMS),
    ):
        assert set(result._focus[0].selected) <= {"x", "z", "x:z"} and result._focus[0].selected
    assert "d:x" in diagnose("y ~ high + x + z + d | id", "high", ARMS)._focus[0].selected


@pytest.mark.filterwarnings("ignore:One cluster has")
@pytest.mark.filterwarnings("ignore:Very few clusters")
def test_little_or_no_variation():
    with warned("leave only"):
        diagnose("y ~ I(z > 0.1) + z | id", "I(z > 0.1)")
    with warned("controls determine"):
        result = diagnose("y ~ top + z | id", "top", DATA.assign(top=DATA.z > DATA.z.median()))
    assert result.assessment.outcome["top", "controls"] == "not run" and result.plot().lines
    with warned("One cluster alone"):
        diagnose("y ~ one + z | id", "one", DATA.eval("one = d * (id == 0)"))


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize(
    ("focus", "message"),
    [
        ("ff", "not a slope coefficient.*'f', 'z'"),
        ("w_id", "absorbed.*'f', 'z'"),
        (3, "name of a coefficient"),
        ([], "name of"),
    ],
)
def test_a_bad_focus(focus, message):
    with refused(message):
        diagnose("y ~ f + z + w_id | id", focus)
