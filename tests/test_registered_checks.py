"""A robustness check is one value in one list, and nothing else needs to know of it."""

from dataclasses import replace

import pytest
from common import make_panel

import panelspec_nb as ps
from panelspec_nb.focus import robustness
from panelspec_nb.focus.absence import NotRun
from panelspec_nb.focus.check import Refit, RobustnessCheck
from panelspec_nb.focus.checks.catalogue import ROBUSTNESS_CHECKS
from panelspec_nb.regression.variants import Variant

DATA = make_panel(n=150, T=6)
FORMULA = "y ~ x + z + d | id + year"
EARLY = RobustnessCheck(
    name="early",
    label="Without the last {time}",
    topic="the last {time}",
    plan=lambda study: Refit(Variant(rows=(lambda sample: sample.period < 5,))),
)


def diagnose(monkeypatch, checks):
    monkeypatch.setattr(robustness, "ROBUSTNESS_CHECKS", checks)
    return ps.diagnose(FORMULA, DATA, focus="x", bootstrap=19, mend=False, progress=False)


def figure_labels(result):
    return [each.get_text() for each in result.plot("robustness").get_yticklabels()]


def test_a_new_check_reaches_the_summary_the_table_and_the_figure(monkeypatch):
    result = diagnose(monkeypatch, [*ROBUSTNESS_CHECKS, EARLY])
    expected = ps.fit_model(FORMULA, DATA[DATA.year < 2005]).params["x"]
    assert result.robustness.estimate["x", "early"] == pytest.approx(expected)
    assert "Without the last year" in result.summary()
    assert "Without the last year" in result.robustness.to_latex()
    assert "Without the last year" in figure_labels(result)


def test_so_does_a_new_check_that_cannot_be_run(monkeypatch):
    def refuse(study):
        raise NotRun("the last period is not known")

    result = diagnose(monkeypatch, [*ROBUSTNESS_CHECKS, replace(EARLY, plan=refuse)])
    assert result.grade["x"] == "untested" and result.survives["x"] is None
    assert "the last period is not known" in " ".join(result.summary().split())
    assert "Without the last year: not run" in result.robustness.to_latex()
    assert "Without the last year" in figure_labels(result)


@pytest.mark.parametrize("name", ["controls", "curve", "average", "trends", "cluster"])
def test_an_unforeseen_failure_is_never_a_pass(name, monkeypatch):
    def broken(study):
        raise ps.PanelSpecError("The solver did not converge.")

    checks = [replace(c, plan=broken) if c.name == name else c for c in ROBUSTNESS_CHECKS]
    result = diagnose(monkeypatch, checks)
    assert result.grade["x"] == "untested" and result.survives["x"] is None
    assert "The solver did not converge" in " ".join(result.summary().split())
