"""Ways to get from a frame to a p-value for the same restrictions."""

import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

import panelspec_nb as ps
from benchmarks.panels import DUMMIES, FORMULA

NULL = ["wks", "exp", "exp2", *DUMMIES]
POWERS = [(2, 0), (3, 0), (0, 3), *product((1, 2, 3), repeat=2)]
ADDED = [f"z{a}{b}" for a, b in POWERS]


def ours(frame: pd.DataFrame, **keywords: Any) -> float:
    keywords = {"terms": 3, "rng": 0, "progress": False} | keywords
    return ps.spec_test(FORMULA, frame, entity="id", time="year", **keywords).pvalue


def with_series(frame: pd.DataFrame) -> pd.DataFrame:
    "The columns that a user would build by hand."
    wks, exp = ((x - x.mean()) / x.std() for x in (frame.wks.to_numpy(), frame.exp.to_numpy()))
    wks, exp = ([1.0, x, x * x, x * x * x] for x in (wks, exp))
    added = {name: wks[a] * exp[b] for name, (a, b) in zip(ADDED, POWERS, strict=True)}
    return frame.assign(exp2=exp[2], **added)


def pyfixest(frame: pd.DataFrame) -> float:
    import pyfixest as pf

    formula = f"lwage ~ {' + '.join(NULL + ADDED)} | id"
    fit = pf.feols(formula, with_series(frame), vcov={"CRV1": "id"})
    restrictions = np.eye(len(NULL + ADDED))[len(NULL) :]
    return float(fit.wald_test(restrictions, distribution="chi2")["pvalue"])


def test_with(effects: str, frame: pd.DataFrame, **keywords: Any) -> float:
    return ps.spec_test(
        f"y ~ a + b | {effects}", frame, terms=3, progress=False, **keywords
    ).pvalue


def diagnose_with(effects: str, frame: pd.DataFrame) -> float:
    return ps.diagnose(f"y ~ a + b | {effects}", frame, mend=False, progress=False).pvalue


def pyfixest_with(effects: str, frame: pd.DataFrame) -> float:
    "The thirteen restrictions of `test_with`."
    import pyfixest as pf

    a, b = ([1.0, x, x * x, x * x * x] for x in (frame.a.to_numpy(), frame.b.to_numpy()))
    added = {f"z{j}{k}": a[j] * b[k] for j, k in [(0, 2), *POWERS]}
    formula = f"y ~ a + b + {' + '.join(added)} | {effects}"
    with warnings.catch_warnings(action="ignore"):  # of singletons
        fit = pf.feols(formula, frame.assign(**added), vcov={"CRV1": "id"})
    return float(fit.wald_test(np.eye(15)[2:], distribution="chi2")["pvalue"])


def linearmodels(frame: pd.DataFrame) -> float:
    from linearmodels import PanelOLS

    data = with_series(frame).set_index(["id", "year"])
    model = PanelOLS(data.lwage, data[NULL + ADDED], entity_effects=True)
    fit = model.fit(cov_type="clustered", cluster_entity=True)
    return float(fit.wald_test(np.eye(len(NULL + ADDED))[len(NULL) :]).pval)


def refit_loop(frame: pd.DataFrame, bootstrap: int) -> float:
    "The paper's five steps in numpy, on a balanced and sorted panel. The null is factorised once."
    people, rng = frame.id.nunique(), np.random.default_rng(0)
    data = with_series(frame)[["lwage", *NULL, *ADDED]].to_numpy().reshape(people, 7, -1)
    data = (data - data.mean(axis=1, keepdims=True)).reshape(len(frame), -1)
    y, W, Z = np.hsplit(data, [1, 1 + len(NULL)])
    Q = linalg.qr(W, mode="economic")[0]
    Z = (Z - Q @ (Q.T @ Z)).reshape(people, 7, -1)

    def statistic(y: np.ndarray) -> tuple[float, np.ndarray]:
        e = (y - Q @ (Q.T @ y)).reshape(people, 7)
        S = np.einsum("itr,it->ir", Z, e)
        return S.sum(axis=0) @ np.linalg.solve(S.T @ S, S.sum(axis=0)), e

    observed, e = statistic(y.ravel())
    signs = rng.choice([-1.0, 1.0], size=(bootstrap, people, 1))
    beyond = sum(statistic((V * e).ravel())[0] >= observed for V in signs)
    return float(1 + beyond) / (bootstrap + 1)
