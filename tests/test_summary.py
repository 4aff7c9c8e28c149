"""The summary is short, keeps its warnings, and speaks of the focus first."""

import numpy as np
import pandas as pd
import pytest
from common import make_panel, warned
from regressions import STUDIES

import panelspec_nb as ps

DATA = make_panel(n=200, T=6)


def diagnose(formula, data, **keywords):
    return ps.diagnose(formula, data, bootstrap=199, progress=False, **keywords)


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("name", [each for each in STUDIES if each != "murders"])
def test_published_regressions_fit_the_page_and_keep_their_warnings(name):
    study = STUDIES[name]
    result = diagnose(study.formula, study.data(), focus=study.focus)
    assert max(map(len, result.summary().splitlines())) <= 100
    assert all(" ".join(line.split()) in words(result) for line in result._warnings)


def test_a_warning_stays_however_long_the_rest_is():
    data = DATA.eval("y = y + z**2 + x * d + 3 * (w > 2)").assign(x=DATA.x.mask(DATA.index < 3))
    with warned("Dropped w_id"):
        result = diagnose("y ~ x + z + d + w + w_id | id + year", data, focus=["x", "d"])
    assert "Dropped w_id" in words(result) and "See notes for" in words(result)


def test_a_fault_in_a_control_is_said_to_be_there():
    data = DATA.eval("y = y + 0.6 * z * (year - 2002)")
    elsewhere, own = (diagnose("y ~ x + z + d | id + year", data, focus=name) for name in "xz")
    assert "in the control z, and not in the focus" in words(elsewhere)
    assert "Suggested model" not in words(elsewhere) and "Suggested model" in words(own)


@pytest.mark.parametrize(
    ("truth", "said"),
    [
        ("d * z", "No departure from a linear moderation"),
        ("3 * (d - 0.5) * z**2", "is not linear"),
    ],
)
def test_whether_a_moderation_is_linear(truth, said):
    assert said in words(
        diagnose("y ~ x + d * z | id", DATA.eval(f"y = y + {truth}"), focus="d:z")
    )


@pytest.mark.parametrize("drawn", [None, "time"])
def test_tick_labels_do_not_overlap(drawn):
    data = make_panel(n=30, T=60).eval("y = y + x * (year - 2000) / 10 + z**2")
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(data.year - 2000, "D")
    figure = diagnose("y ~ x + z | id + day", data).plot(drawn).figure
    figure.canvas.draw()
    assert any(ax.get_xlabel() == "day" for ax in figure.axes)
    for ax in figure.axes:
        edges = np.ravel(
            [label.get_window_extent().intervalx for label in ax.get_xticklabels()]
        )
        assert (np.diff(edges) > 0).all()


def test_a_model_that_is_not_advised_is_not_quoted():
    data = DATA.eval("y = y + 3 * sin(5 * x) + 3 * sin(5 * z) + x**3")
    result = diagnose("y ~ x + z | id", data, focus="x")
    assert len(result.steps) and result.advice.formula is None
    assert "In it, the coefficient" not in words(result)
    advised = diagnose("y ~ x + z | id", DATA.eval("y = y + x**2"), focus="x")
    assert advised.advice.formula and "In it, the coefficient" in words(advised)


def test_too_few_draws_are_not_reported_as_a_pass():
    data = make_panel(n=80, T=10).eval("y = y + 3 * x**2")
    result = ps.diagnose("y ~ x | id + year", data, bootstrap=49, mend=False)
    assert result.checks.pvalue_adjusted.min() > 0.05 and "We cannot tell" in str(result)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_check_that_fits_exactly_does_not_set_the_decimals():
    data = make_panel(n=60, T=10).eval("y = id * (year - 2000.0)")
    result = ps.diagnose("y ~ x | id + year", data, focus="x", bootstrap=19, mend=False)
    assert "e+00" not in str(result) and "e-1" not in str(result)
