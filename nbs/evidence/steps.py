"""The steps of `spec_test`, apart, so that one replication can serve many versions of it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from panelspec_nb._errors import Array, Notes
from panelspec_nb._options import Options
from panelspec_nb.bootstrap.multipliers import Multipliers, draw_seed, multipliers_for
from panelspec_nb.method.statistic import normalize
from panelspec_nb.regression.poisson import problem_for
from panelspec_nb.regression.problem import Problem
from panelspec_nb.series.bootstrap import resample
from panelspec_nb.series.candidates import find_candidates
from panelspec_nb.series.run import choose_candidate
from panelspec_nb.series.statistics import SeriesStatistics, series_statistics

DRAWS = 399
Case = tuple[pd.DataFrame, dict[str, Any]]  # a panel, and the keywords to test it with
Designs = Iterator[tuple[str, Any]]


def with_keywords(
    draw: Callable[..., pd.DataFrame], keywords: dict[str, Any], rng: Any
) -> Case:
    return draw(rng), keywords


def as_pvalues(events: dict[str, Any]) -> dict[str, float]:
    "Zero for what happened, so that its rejection rate is how often it did."
    return {name: float(not happened) for name, happened in events.items()}


def open_case(formula: str, data: pd.DataFrame, **keywords: Any) -> Problem:
    return problem_for(formula, data, entity="id", time="time", progress=False, **keywords)


def statistics_for(problem: Problem, **changes: Any) -> SeriesStatistics:
    problem = replace(problem, options=replace(problem.options, **changes))
    return series_statistics(problem, find_candidates(problem, Notes()), Notes())


def draw_multipliers(kind: str, problem: Problem, rng: np.random.Generator) -> Multipliers:
    return multipliers_for(kind, problem.panel, draw_seed(rng))


def chosen(series: SeriesStatistics) -> int:
    "The candidate that the paper's rule picks."
    return choose_candidate(
        series.statistics, np.array(series.alternative.dfs), Options(), None
    ).chosen


def asymptotic_pvalues(xi: Array, df: Any) -> tuple[float, float]:
    return float(special.chdtrc(df, xi)), float(special.ndtr(-normalize(xi, df)))


def bootstrap_pvalues(
    problem: Problem, series: SeriesStatistics, multipliers: Multipliers, *rules: str
) -> list[float]:
    "For each rule of selection the p-value or, if that is above 5%, a lower bound above 5%."
    dfs = np.array(series.alternative.dfs)
    draws = np.empty((0, len(dfs)))
    hopeful = special.chdtrc(dfs, series.statistics).min() < 0.1  # then a first look is wasted
    for stop in [DRAWS + 1] if hopeful else [60, DRAWS + 1]:
        draws = np.vstack(
            [draws, resample(problem, series, multipliers, range(len(draws), stop))]
        )
        verdicts = (
            choose_candidate(series.statistics, dfs, Options(select=rule), draws)
            for rule in rules
        )
        pvalues = [round((v.pvalue_bootstrap or 0) * stop) / (DRAWS + 1) for v in verdicts]
        if min(pvalues) > 0.05:
            break
    return pvalues
