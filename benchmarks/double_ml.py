"""`python -m benchmarks.double_ml FILE` sets `focus=` beside DoubleML's panel estimator."""

import json
import sys
import time
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import doubleml as dml
import numpy as np
import pandas as pd
from doubleml.plm.datasets import make_plpr_CP2025
from joblib import Parallel, delayed
from lightgbm import LGBMRegressor
from sklearn.linear_model import LassoCV
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import PolynomialFeatures, SplineTransformer, StandardScaler

import panelspec_nb as ps

DESIGNS, SAMPLES, TRUTH = ("dgp1", "dgp2", "dgp3"), 50, 0.5
CONTROLS = [f"x{j}" for j in range(1, 11)]
TREE_GRID = {"num_leaves": [4, 8, 16], "n_estimators": [100, 300], "min_child_samples": [5, 20]}


def draw(design: str, seed: int) -> pd.DataFrame:
    np.random.seed(seed)  # noqa: NPY002  (DoubleML draws from the global generator)
    return make_plpr_CP2025(250, 10, len(CONTROLS), TRUTH, design)


def lasso() -> Any:
    "On splines of each control, and all squares and products."
    terms = make_union(
        PolynomialFeatures(2, include_bias=False), SplineTransformer(5, knots="quantile")
    )
    return make_pipeline(terms, StandardScaler(), LassoCV(alphas=20, cv=3, eps=0.01, tol=1e-3))


def as_model(data: pd.DataFrame, learners: list[Any]) -> Any:
    panel = dml.DoubleMLPanelData(
        data, "y", "d", "time", "id", x_cols=CONTROLS, static_panel=True
    )
    return dml.DoubleMLPLPR(panel, *learners, approach="fd_exact")


def tuned_trees(design: str) -> list[Any]:
    "For the outcome and the treatment, by cross-validation on a sample of their own."
    data, trees = draw(design, SAMPLES), LGBMRegressor(learning_rate=0.1, n_jobs=1, verbose=-1)
    before = data.groupby("id").shift().dropna()
    now, X = (
        data.loc[before.index],
        np.hstack([data.loc[before.index, CONTROLS], before[CONTROLS]]),
    )
    return [
        GridSearchCV(trees, TREE_GRID, cv=3).fit(X, now[v] - before[v]).best_estimator_
        for v in "yd"
    ]


def ours(data: pd.DataFrame) -> list[float]:
    formula = f"y ~ d + {' + '.join(CONTROLS)} | id"
    result = ps.diagnose(formula, data, focus="d", bootstrap=19, mend=False, progress=False)
    return list(result.focus.loc[("d", "flexible"), ["estimate", "lower", "upper"]])


def theirs(data: pd.DataFrame, learners: list[Any]) -> list[float]:
    model = as_model(data, learners).fit()
    return [model.coef[0], *model.confint().iloc[0]]


def one_sample(design: str, seed: int, trees: list[Any]) -> list[dict[str, Any]]:
    "The contenders take turns, each on one core."
    data, rows = draw(design, seed), []
    contenders = {
        "focus=": None,
        "DoubleML, lasso": [lasso(), lasso()],
        "DoubleML, trees": trees,
    }
    for method, learners in contenders.items():
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            estimate, lower, upper = theirs(data, learners) if learners else ours(data)
        row = {
            "covers": lower <= TRUTH <= upper,
            "squared_error": (estimate - TRUTH) ** 2,
            "width": upper - lower,
        }
        rows.append(
            {"design": design, "method": method, "seconds": time.perf_counter() - start} | row
        )
    return rows


def main(path: Path) -> None:
    with Parallel(n_jobs=-1) as parallel:
        trees = dict(zip(DESIGNS, parallel(map(delayed(tuned_trees), DESIGNS)), strict=True))
        found = parallel(
            delayed(one_sample)(d, seed, trees[d]) for d in DESIGNS for seed in range(SAMPLES)
        )
    rows = pd.DataFrame([row for each in found for row in each])
    means = rows.groupby(["design", "method"], sort=False).mean()
    versions = {name: version(name) for name in ("DoubleML", "lightgbm", "scikit-learn")}
    results = {
        "samples": SAMPLES,
        "versions": versions,
        "means": means.reset_index().to_dict("records"),
    }
    path.write_text(json.dumps(results, indent=1) + "\n")
    print(means.round(4))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
