"""Crossed effects, instruments and a lagged outcome."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS, ranks, read_panel, real_panel, skewed_errors
from scipy import special
from steps import Case, as_pvalues

import panelspec_nb as ps

DRAWS = 199


def workers(firms: int, rng: np.random.Generator) -> Case:
    "400 workers in 3 periods, each time in a random firm."
    a, b = rng.uniform(size=(2, 1200))
    frame = pd.DataFrame(
        {"id": np.arange(1200) // 3, "firm": rng.integers(firms, size=1200), "a": a, "b": b}
    )
    return frame.assign(y=a + rng.normal(size=1200)), {"formula": "y ~ a + b | id + firm"}


def real_effects(name: str, tail: str, firms: int, rng: np.random.Generator) -> Case:
    "A real panel under a true null, with more effects than it needs."
    panel = real_panel(name)
    frame = panel.frame.assign(y=panel.frame.x0 + panel.errors(rng.normal(size=panel.shape)))
    if firms:
        frame["firm"] = rng.integers(firms, size=len(frame))
    else:
        frame["region"] = read_panel(name).sort_values(["state", "year"]).region.to_numpy()
    return frame, {"formula": f"y ~ x0 + x1 | {tail}"}


def effect_designs() -> Iterator[tuple[str, Any]]:
    for firms in 20, 50, 80, 150, 300:
        yield f"{firms} firms", partial(workers, firms)
    yield "wages, 600 firms", partial(real_effects, "wages", "id + firm", 600)
    yield "produc, region by year", partial(real_effects, "produc", "id + region^t", 0)
    yield "produc, state trends", partial(real_effects, "produc", "id[t] + t", 0)


def effect_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    test = partial(ps.spec_test, case[1]["formula"], case[0], terms=3, progress=False)
    plain = test()
    warned = any("true null too often" in note for note in plain.notes)
    return {
        "chi-square": plain.pvalue,
        "bootstrap": test(bootstrap=DRAWS, rng=rng).pvalue,
        "warned": float(not warned),
    }


def instrumented(name: str, strength: float, bend: float, rng: np.random.Generator) -> Case:
    "`x` is endogenous. Its instrument is one real regressor, and another is exogenous."
    panel = real_panel(name)
    shared, own = (panel.errors(rng.normal(size=panel.shape)) for _ in range(2))
    z = panel.frame.x0.to_numpy()
    x = strength * z + shared
    y = x + bend * x**2 + panel.frame.x1 + 0.7 * (shared + own)
    return panel.frame.assign(x=x, y=y, z=z), {"formula": "y ~ x1 | id + t | x ~ z"}


def dynamic(rho: float, bend: float, carried: float, rng: np.random.Generator) -> Case:
    "A lagged outcome beside the wage panel's weeks. `carried` makes the errors a moving average."
    panel = real_panel("wages")
    (n, T), burn = panel.shape, 30
    weeks = 3 * (ranks(panel.frame.x0) - 0.5).reshape(n, T)
    x = np.hstack([weeks[:, rng.integers(T, size=burn)], weeks])
    shocks, effect, y = (
        rng.normal(size=(n, burn + T)),
        rng.normal(size=n),
        np.zeros((n, burn + T)),
    )
    for t in range(1, burn + T):
        own = rho * y[:, t - 1] + bend * np.abs(y[:, t - 1])
        y[:, t] = (
            own + (1 - rho) * (effect + x[:, t]) + shocks[:, t] + carried * shocks[:, t - 1]
        )
    return panel.frame.assign(y=y[:, burn:].ravel(), x=weeks.ravel()), {
        "formula": "y ~ lag(y) + x | id"
    }


def instrument_designs() -> Iterator[tuple[str, Any]]:
    yield "size/instruments, 171 farms", partial(instrumented, "rice_farms", 2, 0)
    yield "size/instruments, 48 states", partial(instrumented, "fatalities", 10, 0)
    yield "size/weak instruments", partial(instrumented, "rice_farms", 0.1, 0)
    for rho in 0.5, 0.9:
        yield f"size/lagged outcome, {rho}", partial(dynamic, rho, 0, 0)
    yield "power/a square in x", partial(instrumented, "rice_farms", 2, 0.06)
    yield (
        "power/a square in x, weak instruments",
        partial(instrumented, "rice_farms", 0.1, 0.06),
    )
    yield "power/a kink in the lag", partial(dynamic, 0.5, 0.25, 0)
    yield "power/serial correlation", partial(dynamic, 0.5, 0, 0.3)


def instrument_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    settings = {"time": "t", "bootstrap": DRAWS, "rng": rng, "progress": False}
    result = ps.diagnose(case[1]["formula"], case[0], mend=False, **settings)
    weak = any("instruments are weak" in note for note in result.notes)
    pvalues = {
        "chi-square": result.test.pvalue_chi2,
        "bootstrap": result.test.pvalue,
        "diagnose": result.pvalue,
    }
    serial = {"AR(2)": float("seem serially" not in " ".join(result.summary().split()))}
    return (
        pvalues | {"warned": float(not weak)} | (serial if "lag(" in case[1]["formula"] else {})
    )


def with_trends(name: str, rng: np.random.Generator) -> Case:
    panel = real_panel(name)
    formula = f"y ~ {' + '.join(panel.names)} | id[t]"
    return panel.frame.assign(y=skewed_errors(panel, rng)), {"formula": formula}


def trend_designs() -> Iterator[tuple[str, Any]]:
    for name in MODELS:
        yield name, partial(with_trends, name)


def trend_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether the first coefficient's interval covers, by our count of the parameters and by fixest's."
    fit = ps.fit_model(case[1]["formula"], case[0], progress=False)
    t = abs(fit.params["x0"] / fit.std_errors["x0"])
    freedom = fit.nobs - len(fit.params) - 1
    longer = (freedom / (freedom - fit.n_entities)) ** 0.5
    critical = special.stdtrit(fit.n_clusters - 1, 0.975)
    return as_pvalues({"ours": t <= critical, "fixest's": t <= longer * critical})
