"""The series test beside a kernel test and the binscatter test. None of this is public."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS
from scan_designs import plant
from scipy.spatial.distance import cdist
from steps import Case

import panelspec_nb as ps
from panelspec_nb._errors import Array
from panelspec_nb.simulation import draw_panel

DRAWS = 199
BANDWIDTHS = (0.25, 0.5, 1, 2, 4)  # times the rule of thumb
BINS = (3, 6)
SHAPES = ("kink", "wave", "product")
NONCENTRALITY = 20


def residual_draws(
    data: pd.DataFrame, columns: list[str], rng: np.random.Generator, draws: int
) -> Array:
    "The within residuals, and then those of each wild bootstrap sample, one in each column."
    values = data[["y", *columns]].astype(float)
    y, X = np.hsplit((values - values.groupby(data.id).transform("mean")).to_numpy(), [1])
    Q = np.linalg.qr(X)[0]
    entity, entities = pd.factorize(data.id)
    signs = np.column_stack(
        [np.ones(len(entities)), rng.choice([-1, 1], (len(entities), draws))]
    )
    errors = (y - Q @ (Q.T @ y)) * signs[entity]
    return errors - Q @ (Q.T @ errors)


def kernel_pvalues(
    data: pd.DataFrame,
    smooth: list[str],
    others: list[str],
    rng: np.random.Generator,
    bandwidths: tuple[float, ...] = BANDWIDTHS,
    draws: int = DRAWS,
) -> dict[str, float]:
    "The kernel test's bootstrap p-value at each bandwidth. `others` are in the null only."
    e = residual_draws(data, smooth + others, rng, draws).astype(np.float32)
    x = (data[smooth] / data[smooth].std()).to_numpy()
    distances = cdist(x, x, "sqeuclidean").astype(np.float32)
    is_other_entity = data.id.to_numpy()[:, None] != data.id.to_numpy()
    pvalues = {}
    for factor in bandwidths:
        h = factor * len(data) ** (-1 / (4 + len(smooth)))
        # Far pairs are set to zero, because subnormal numbers are very slow to multiply.
        exponent = distances / np.float32(2 * h**2)
        K = np.exp(-exponent.clip(max=20)) * (is_other_entity & (exponent < 20))
        J = (e * (K @ e)).sum(axis=0) / np.sqrt(2 * (e**2 * (K**2 @ e**2)).sum(axis=0))
        pvalues[f"kernel/{factor:g}"] = float(np.mean(J[0] <= J))
    return pvalues


def binscatter_pvalue(
    data: pd.DataFrame, names: list[str], others: list[str], bins: int, seed: int
) -> float:
    "Bonferroni's p-value over the regressors, for a slope that is constant."
    from binsreg import binstest  # only this study needs it

    dummies = pd.get_dummies(data.id, drop_first=True)
    pvalues = []
    for name in names:
        controls = np.column_stack([data[[*names, *others]].drop(columns=name), dummies])
        with (
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            found = binstest(
                data.y.to_numpy(),
                data[name].to_numpy(),
                controls.astype(float),
                cluster=data.id.to_numpy(),
                deriv=1,
                testmodelpoly=1,
                nbins=bins,
                dfcheck=(0, 0),
                simsseed=seed,
            )
        pvalues.append(np.ravel(found.testpoly.pval)[0])
    return float(min(1, len(names) * min(pvalues)))


def columns_of(case: Case) -> tuple[pd.DataFrame, list[str], list[str]]:
    "The data with a dummy for each period effect, the regressors, and those dummies' names."
    data, facts = case
    terms, effects = facts["formula"].partition("~")[2].split("|")
    names = [name.strip() for name in terms.split("+")]
    if "+ t" not in effects:
        return data, names, []
    periods = pd.get_dummies(data.t, prefix="t", drop_first=True)
    return data.join(periods), names, list(periods)


def series_pvalues(case: Case, rng: np.random.Generator) -> dict[str, float]:
    test = partial(ps.spec_test, case[1]["formula"], case[0], bootstrap=DRAWS, progress=False)
    return {"series/default": test(rng=rng).pvalue}


def kernel_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    return series_pvalues(case, rng) | kernel_pvalues(*columns_of(case), rng)


def binscatter_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    seed = int(rng.integers(2**31))
    return series_pvalues(case, rng) | {
        f"binstest/{bins}": binscatter_pvalue(*columns_of(case), bins, seed) for bins in BINS
    }


def paper_case(truth: str, rng: np.random.Generator) -> Case:
    return draw_panel(rng, n=250, T=2, truth=truth), {"formula": "y ~ x1 | id"}


def paper_designs() -> Iterator[tuple[str, Any]]:
    for truth in "linear", "regular", "orthogonal":
        yield f"paper/{'none' if truth == 'linear' else truth}", partial(paper_case, truth)


def real_designs(panels: Any, shapes: Any) -> Iterator[tuple[str, Any]]:
    for name, shape in product(panels, (None, *shapes)):
        yield f"{name}/{shape or 'none'}", partial(plant, name, shape, NONCENTRALITY)


def kernel_designs() -> Iterator[tuple[str, Any]]:
    yield from paper_designs()
    yield from real_designs([name for name in MODELS if name != "wages"], SHAPES)


def binscatter_designs() -> Iterator[tuple[str, Any]]:
    yield from paper_designs()
    yield from real_designs(["fatalities"], SHAPES[:2])
