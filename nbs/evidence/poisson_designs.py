"""Counts on real regressors, and trade flows with three effects."""

from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
from real_panels import MODELS, SHAPES, RealPanel, read_panel, real_panel
from steps import Case, Designs, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array

DRAWS, SHOCK, NONCENTRALITY = 199, 0.5, 25
DEPARTURES = ("convex", "kink", "jump", "product", "link")
POISSON = {"family": "poisson", "progress": False}


@cache
def true_means(name: str) -> Array:
    "About three, and far apart between entities."
    panel = real_panel(name)
    index = panel.index.reshape(panel.shape)
    index = index - index.mean(axis=1, keepdims=True)
    levels = np.random.default_rng(0).normal(size=(panel.shape[0], 1))
    return np.exp(1 + 0.7 * levels + 0.4 * index / index.std()).ravel()


def scaled(panel: RealPanel, m: Array, departure: Array) -> Array:
    "So large that a test that knew its shape would have about that noncentrality."
    frame = panel.frame.assign(y=departure, m=m)
    left = ps.fit_model(panel.formula, frame, weights="m", progress=False).resid.to_numpy()
    covariance = np.expm1(SHOCK**2 * panel.root @ panel.root.T)
    scores = (m * left).reshape(panel.shape)
    variance = m @ left**2 + np.sum(scores @ covariance * scores)
    return (left * np.sqrt(NONCENTRALITY * variance) / (m @ left**2)).clip(-3, 3)


def counts(name: str, shape: str | None, rng: np.random.Generator) -> Case:
    panel, m = real_panel(name), true_means(name)
    if shape:
        x = panel.frame[rng.permutation(panel.names)].to_numpy().T
        m = m * np.exp(
            rng.choice([-1, 1]) * scaled(panel, m, SHAPES[shape](x, panel.index, rng))
        )
    shocks = np.exp(
        SHOCK * (rng.normal(size=panel.shape) @ panel.root.T).ravel() - SHOCK**2 / 2
    )
    return panel.frame.assign(y=rng.poisson(m * shocks)), {"formula": panel.formula}


def count_designs(shapes: tuple[str | None, ...]) -> Designs:
    for name, shape in product(MODELS, shapes):
        yield f"{name}/{shape or 'true null'}", partial(counts, name, shape)


def count_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "RESET adds the square of the regressors' index, and gets the same bootstrap."
    data, formula = case[0], case[1]["formula"]
    settings = {"bootstrap": DRAWS, "rng": rng} | POISSON
    ours = ps.diagnose(formula, data, time="t", mend=False, **settings)
    index = data[ours.fit.params.index] @ ours.fit.params
    reset = ps.spec_test(formula, data.assign(fit2=index**2), alternative="fit2", **settings)
    return {
        "form": ours.pvalue,
        "any check": ours.checks.pvalue_adjusted.min(),
        "RESET": reset.pvalue,
    }


GRAVITY = "y ~ deal + tariff | Origin^Destination + Origin^Year + Destination^Year"
EFFECT = 0.3


@cache
def real_flows() -> pd.DataFrame:
    "Between 15 countries, in their last year, with the largest pair at one."
    flows = (
        read_panel("trade").query("Year == 2016").groupby(["Origin", "Destination"]).Euros.sum()
    )
    return (flows / flows.max()).reset_index()


def gravity(years: int, skew: float, rng: np.random.Generator) -> Case:
    "The pairs' sizes are the real ones to the power `skew`, and a third of them sign a deal."
    data = real_flows().merge(pd.DataFrame({"Year": range(years)}), how="cross")
    pair, pairs = np.arange(len(data)) // years, len(data) // years
    signed = np.where(rng.random(pairs) < 1 / 3, rng.integers(1, years, pairs), years)
    data = data.assign(deal=1 * (data.Year >= signed[pair]), tariff=rng.normal(size=len(data)))
    index = skew * np.log(data.Euros) + EFFECT * data.deal - 0.2 * data.tariff
    return data.assign(y=np.exp(index + SHOCK * rng.normal(size=len(data)))), {}


def gravity_designs() -> Designs:
    for years, (label, skew) in product((3, 8), {"equal": 0, "real": 1}.items()):
        yield f"{years} years/{label}", partial(gravity, years, skew)


def gravity_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    found = ps.diagnose(
        GRAVITY,
        case[0],
        focus="tariff",
        variables=["tariff"],
        bootstrap=99,
        rng=rng,
        mend=False,
        **POISSON,
    )
    rows = {
        "sandwich": found.fit.tidy().loc["tariff"],
        "jackknife": found.robustness.loc["tariff", "errors"],
    }
    covers = {f"{name} covers": row.lower <= -0.2 <= row.upper for name, row in rows.items()}
    deal = found.fit.tidy().loc["deal"]
    covers["sandwich covers the deal"] = deal.lower <= EFFECT <= deal.upper
    return as_pvalues(covers) | {
        "form rejects": found.pvalue,
        "any check rejects": found.checks.pvalue_adjusted.min(),
    }
