"""`python studies.py [NAME ...]` runs the named simulations, or all, and rewrites `rates.csv`."""

import shutil
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import check_designs as checks
import curve_designs as curves
import focus_designs as focus
import growing_designs as growing
import mending_designs as mending
import model_designs as models
import numpy as np
import pandas as pd
import paper_designs as paper
import poisson_designs as poisson
import policy_designs as policies
import rival_designs as rivals
import robustness_designs as robustness
import scan_designs as scan
import shock_designs as shocks
import variant_designs as variants
from steps import DRAWS

from panelspec_nb import PanelSpecWarning
from panelspec_nb.simulation import rejection_rates, simulate

RATES = Path(__file__).with_name("rates.csv")
UNFINISHED = Path(__file__).parents[2] / ".study"
SEED = 2019


@dataclass(frozen=True)
class Study:
    "Some designs, and a function that gives each replication's p-values."

    designs: dict[str, Any]
    test: Any
    replications: int = 1_000
    draws: int = DRAWS
    levels: tuple[float, ...] = (0.05,)

    def rates(self, replications: int, **keywords: Any) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore", category=PanelSpecWarning):
            pvalues = simulate(
                self.designs, self.test, replications=replications, seed=SEED, **keywords
            )
        first = pvalues.xs(0, level="replication")  # which the tests compute again
        check = first.rename_axis(columns="test").stack(future_stack=True)
        tables = (
            rejection_rates(pvalues, level).assign(level=level, check=check)
            for level in self.levels
        )
        return pd.concat(tables).drop(columns="std_error").assign(seed=SEED, draws=self.draws)


STUDIES = {
    "figures": Study(dict(paper.figure_designs()), paper.figure_tests),
    "table 1": Study(dict(paper.table_designs()), paper.table_tests),
    "table 1 guess": Study(dict(paper.guess_designs()), paper.guess_tests, 2_000, 0),
    "limit": Study(dict(paper.limit_designs()), paper.limit_test, levels=paper.MANY_LEVELS),
    "extension size": Study(
        dict(variants.variant_designs(false=False)), variants.variant_tests
    ),
    "extension power": Study(
        dict(variants.variant_designs(false=True)), variants.variant_tests, 400
    ),
    "bands": Study(dict(variants.band_designs()), variants.band_tests),
    "growing size": Study(dict(growing.size_designs()), growing.growing_tests, 200, 0),
    "growing power": Study(dict(growing.power_designs()), growing.growing_tests, 40, 0),
    "kernel": Study(dict(rivals.kernel_designs()), rivals.kernel_tests, 100, rivals.DRAWS),
    "kernel wages": Study(
        dict(rivals.real_designs(["wages"], rivals.SHAPES)),
        rivals.kernel_tests,
        25,
        rivals.DRAWS,
    ),
    "binscatter": Study(
        dict(rivals.binscatter_designs()), rivals.binscatter_tests, 60, rivals.DRAWS
    ),
    "scan size": Study(dict(scan.planted_designs([None])), scan.all_tests, 500, scan.DRAWS),
    "scan power": Study(
        dict(scan.planted_designs(scan.SHAPES)), scan.all_tests, 50, scan.DRAWS
    ),
    "scan stress": Study(dict(scan.stress_designs()), scan.stress_tests, 250, scan.DRAWS),
    "scan naming": Study(dict(scan.naming_designs()), scan.naming_tests, 30, scan.DRAWS),
    "scan elsewhere": Study(dict(scan.other_designs()), scan.all_tests, 400, scan.DRAWS),
    "scan unplanned": Study(
        dict(scan.planted_designs(scan.UNPLANNED)), scan.all_tests, 20, scan.DRAWS
    ),
    "mending": Study(dict(mending.mending_designs()), mending.mending_tests, 15, scan.DRAWS),
    "mending nulls": Study(
        dict(mending.null_designs()), mending.mending_tests, 200, scan.DRAWS
    ),
    "check size": Study(
        dict(checks.designs(scan.MODELS, {"none/null": None}, 0)),
        checks.check_tests,
        300,
        scan.DRAWS,
    ),
    "check stress": Study(dict(checks.stress_designs()), checks.check_tests, 40, scan.DRAWS),
    "check naming": Study(
        dict(checks.designs(scan.MODELS, checks.FAULTS, 50)), checks.check_tests, 20, scan.DRAWS
    ),
    "check policies": Study(
        dict(checks.designs(["castle", "zones"], checks.POLICY_FAULTS, 50)),
        checks.check_tests,
        200,
        scan.DRAWS,
    ),
    "check contest": Study(
        dict(checks.designs(scan.MODELS, checks.CONTESTS, 16)),
        checks.contest_tests,
        30,
        scan.DRAWS,
    ),
    "focus": Study(dict(focus.focus_designs()), focus.focus_tests, 50, scan.DRAWS),
    "robustness": Study(
        dict(robustness.robustness_designs()), robustness.robustness_tests, 30, robustness.DRAWS
    ),
    "robustness policies": Study(
        dict(robustness.policy_designs()), robustness.robustness_tests, 120, robustness.DRAWS
    ),
    "robustness build-up": Study(
        dict(robustness.policy_designs(is_rare=True)),
        robustness.robustness_tests,
        800,
        robustness.DRAWS,
    ),
    "robustness doses": Study(
        dict(robustness.dose_designs()), robustness.robustness_tests, 150, robustness.DRAWS
    ),
    "omitted variables": Study(
        dict(robustness.omitted_designs()), robustness.omitted_tests, 400, 0
    ),
    "exposure": Study(
        dict(robustness.exposure_designs()), robustness.exposure_tests, 200, robustness.DRAWS
    ),
    "events": Study(
        dict(policies.event_designs()), policies.event_tests, 250, robustness.DRAWS
    ),
    "turns": Study(dict(curves.turn_designs()), curves.turn_tests, 50, 0),
    "series intervals": Study(dict(curves.series_designs()), curves.series_tests, 60, 0),
    "poisson size": Study(
        dict(poisson.count_designs((None,))), poisson.count_tests, 200, poisson.DRAWS
    ),
    "poisson power": Study(
        dict(poisson.count_designs(poisson.DEPARTURES)), poisson.count_tests, 20, poisson.DRAWS
    ),
    "gravity": Study(dict(poisson.gravity_designs()), poisson.gravity_tests, 100, 99),
    "shocks": Study(
        dict(shocks.shock_designs(shocks.LONG))
        | dict(shocks.shock_designs(shocks.SHORT, ("a curve",))),
        shocks.shock_tests,
        100,
        shocks.DRAWS,
    ),
    "shock coverage": Study(
        dict(shocks.shock_designs(shocks.LONG, ("no shocks", "shocks"))),
        shocks.coverage_tests,
        100,
        1,
    ),
    "effects": Study(dict(models.effect_designs()), models.effect_tests, 3_000, models.DRAWS),
    "nested slopes": Study(dict(models.trend_designs()), models.trend_tests, 1_000, 0),
    "instruments": Study(
        dict(models.instrument_designs()), models.instrument_tests, 2_000, models.DRAWS
    ),
}


def run(name: str) -> None:
    "Replace one study's rows of the file. Until then, its finished cells wait in a folder."
    print(f"Simulating: {name}", flush=True)
    study = STUDIES[name]
    rates = study.rates(study.replications, n_jobs=-1, folder=UNFINISHED / name)
    saved = pd.read_csv(RATES, index_col=["study", "design", "test"])
    tables = {each: rows.droplevel("study") for each, rows in saved.groupby("study")} | {
        name: rates
    }
    ordered = {each: tables[each] for each in STUDIES if each in tables}
    pd.concat(ordered, names=["study"]).to_csv(RATES, float_format="%.6g")


def read_rates(study: str, designs: list[str], tests: list[str]) -> pd.DataFrame:
    "One study's rows of the file, with its labels split into these columns."
    rates = pd.read_csv(RATES).query("study == @study")
    rates[designs] = rates.design.str.split("/", expand=True)
    rates[tests] = rates.test.str.split("/", expand=True)
    rates["std_error"] = np.sqrt(rates.rate * (1 - rates.rate) / rates.replications)
    return rates.astype({name: int for name in ("n", "T", "a_n") if name in rates})


def pooled(rates: pd.DataFrame, by: str) -> pd.DataFrame:
    "The mean `rate` of each version for each value of `by`, and its Monte Carlo `error`."
    groups = rates.assign(variance=rates.std_error**2).groupby([by, "version"], sort=False)
    table = {"rate": groups.rate.mean(), "error": groups.variance.sum() ** 0.5 / groups.size()}
    return (
        pd.DataFrame(table)
        .unstack()
        .loc[rates[by].unique()]
        .rename_axis(index=None, columns=[None, None])
    )


def with_errors(table: pd.DataFrame) -> pd.DataFrame:
    "A pooled table as text."
    text = table.rate.map("{:.3f}".format) + table.error.map(" ({:.3f})".format)
    return text.where(table.rate.notna(), "")


if __name__ == "__main__":
    names = sys.argv[1:] or list(STUDIES)
    for each in names:
        run(each)
    for each in names:
        shutil.rmtree(UNFINISHED / each)
