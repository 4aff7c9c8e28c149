"""The paper's design with one thing changed, and the coverage of the bands."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from paper_designs import PARTIALLY_LINEAR
from scipy import special
from steps import (
    Case,
    asymptotic_pvalues,
    bootstrap_pvalues,
    chosen,
    draw_multipliers,
    open_case,
    statistics_for,
    with_keywords,
)

from panelspec_nb import fit_model
from panelspec_nb._errors import Array, Notes
from panelspec_nb.series.statistics import check_approximation
from panelspec_nb.simulation import _interaction, _smooth, draw_panel


def draw_variant(
    rng: np.random.Generator,
    false: bool,  # add half the paper's interaction, which the null leaves out
    n: int = 250,
    T: int = 4,
    missing: float = 0,  # the share of rows lost
    trend: float = 0,  # in x1, with period effects in y to match
    group: int = 1,  # entities that share part of their regressors and their errors
    rho: float = 0,  # the errors' autocorrelation
    skewed: str | None = None,  # correlated lognormal regressors, with x2 "linear" or in "logs"
    homoskedastic: bool = False,
) -> pd.DataFrame:
    def normals() -> Array:
        own, shared = rng.normal(size=(n, T)), rng.normal(size=(n // group, T))
        return np.asarray((own + shared.repeat(group, axis=0)) / np.sqrt(2))

    z1, z2, errors = normals(), normals(), normals()
    z1 = 0.6 * z2 + 0.8 * z1 if skewed else z1
    u1, u2, period = 4 * special.ndtr(z1) - 2, 4 * special.ndtr(z2) - 2, np.arange(T)
    x1, x2 = (np.exp(z1), np.exp(z2)) if skewed else (u1 + trend * period, u2)
    for t in period[1:]:
        errors[:, t] = rho * errors[:, t - 1] + np.sqrt(1 - rho**2) * errors[:, t]
    variance = np.full((n, T), 4.0) if homoskedastic else 1 + 1.75 * np.exp(0.75 * (u1 + u2))
    f = {None: _smooth(u2), "linear": x2, "logs": 4 * z2}[skewed] + false * _interaction(
        u1, u2
    ) / 2
    y = (
        x1.mean(axis=1, keepdims=True)
        + 2 * x1
        + f
        + 2 * trend * period**2
        + np.sqrt(variance) * errors
    )
    entity, time = np.divmod(np.arange(n * T), T)
    frame = pd.DataFrame({"id": entity, "time": time, "group": entity // group})
    frame = frame.assign(
        y=y.ravel(), x1=x1.ravel(), x2=x2.ravel(), precision=1 / variance.ravel()
    )
    return frame[rng.random(n * T) >= missing]


UNBALANCED = {"T": 6, "missing": 1 / 3}
LINEAR = {"formula": "y ~ x1 + x2"}
VARIANTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {  # how it is drawn, and tested
    "Semiparametric null": ({}, {}),
    "Splines": ({}, {"basis": "spline"}),
    "Unbalanced": (UNBALANCED, {}),
    "Unbalanced, differences": (UNBALANCED, {"transform": "fd"}),
    "Unbalanced, homoskedastic": (
        UNBALANCED | {"homoskedastic": True},
        {"cov": "homoskedastic"},
    ),
    "Time effects": (UNBALANCED | {"trend": 0.5}, {"time_effects": True}),
    "Weights": ({}, {"weights": "precision"}),
    "Serial correlation": ({"rho": 0.8}, {}),
    "50 clusters of 5": ({"group": 5}, {"cluster": "group"}),
    "48 entities": ({"n": 48, "T": 20}, {}),
    "20 entities": ({"n": 20, "T": 50}, {}),
    "10 entities": ({"n": 10, "T": 100}, {}),
    "Skewed, linear null": ({"skewed": "linear"}, LINEAR),
    "Skewed, power series": ({"skewed": "logs"}, {}),
    "Skewed, splines": ({"skewed": "logs"}, {"basis": "spline"}),
    "Skewed, series in logs": ({"skewed": "logs"}, {"formula": "y ~ x1 + s(log(x2))"}),
    "Misuse: clusters ignored": ({"group": 5}, {}),
    "Misuse: heteroskedasticity ignored": ({}, {"cov": "homoskedastic"}),
}


def variant_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    data, keywords = case[0], dict(case[1])
    problem = open_case(keywords.pop("formula", PARTIALLY_LINEAR), data, **keywords)
    series = statistics_for(problem)
    check_approximation(problem, series.fit, series.second_pass.scores, notes := Notes())
    best, multipliers = chosen(series), draw_multipliers("rademacher", problem, rng)
    chi2, normal = asymptotic_pvalues(series.statistics[best], series.alternative.dfs[best])
    bootstrap, smallest = bootstrap_pvalues(
        problem, series, multipliers, "guay-guerre", "min-p"
    )
    warned = {"warned": float(not notes.surprises)}  # as a p-value: 0 counts
    return {
        "chi-square": chi2,
        "normal": normal,
        "bootstrap": bootstrap,
        "min-p": smallest,
    } | warned


def variant_designs(false: bool) -> Iterator[tuple[str, Any]]:
    for label, (drawn, tested) in VARIANTS.items():
        yield label, partial(with_keywords, partial(draw_variant, false=false, **drawn), tested)


def band_tests(data: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    covered = {}
    for size, terms in {"terms=6": 6, "cross-validated": None}.items():
        curve = fit_model(
            PARTIALLY_LINEAR, data, entity="id", terms=terms, progress=False
        ).effect("x2")
        truth = pd.Series(
            _smooth(curve.index.to_numpy()) - _smooth(data.x2.to_numpy()).mean(), curve.index
        )
        near_one = np.abs(curve.index - 1).argmin()
        covered[f"{size}/pointwise"] = truth.between(curve.lower, curve.upper).iloc[near_one]
        covered[f"{size}/uniform"] = truth.between(
            curve.uniform_lower, curve.uniform_upper
        ).all()
    return {name: float(value) for name, value in covered.items()}


def band_designs() -> Iterator[tuple[str, Any]]:
    sizes = [(250, 4), (48, 20)]
    return (
        (f"n={n}, T={T}", partial(draw_panel, n=n, T=T, errors="heteroskedastic"))
        for n, T in sizes
    )
