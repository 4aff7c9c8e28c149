"""Real regressors, with errors and departures that we draw."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, stats

import panelspec_nb as ps
from panelspec_nb._errors import Array

# The entity, the time, the outcome, the continuous regressors and the fixed effects.
MODELS = {
    "wages": ("id", "year", "lwage", ["wks", "exp"], "id"),
    "crime": (
        "county",
        "year",
        "lcrmrte",
        ["lprbarr", "lprbconv", "lprbpris", "lpolpc"],
        "id + t",
    ),
    "produc": (
        "state",
        "year",
        "log(gsp)",
        ["log(pcap)", "log(pc)", "log(emp)", "unemp"],
        "id",
    ),
    "rice_farms": (
        "id",
        "season",
        "log(goutput)",
        ["log(size)", "log(seed)", "log(urea)", "log(totlabor)"],
        "id",
    ),
    "fatalities": (
        "state",
        "year",
        "fatal / pop",
        ["beertax", "unemp", "log(income)"],
        "id + t",
    ),
    "gasoline": ("country", "year", "lgaspcar", ["lincomep", "lrpmg", "lcarpcap"], "id"),
}
CORRELATION = 0.4  # of one period's error with the next


def read_panel(name: str) -> pd.DataFrame:
    is_packaged = name == "rice_farms"
    folder = files("panelspec_nb.data") if is_packaged else Path(__file__).parents[1] / "panels"
    return ps.load_wages() if name == "wages" else pd.read_csv(folder / f"{name}.csv")


@dataclass(frozen=True)
class RealPanel:
    "A balanced panel, with columns `id`, `t`, `y` and the standardised regressors `x0`, `x1`, ..."

    frame: pd.DataFrame
    names: list[str]
    effects: str
    index: Array  # the real outcome's fitted index, over its residuals' standard deviation
    deviations: Array  # of each entity's errors: the root of its real residuals' relative size

    @property
    def formula(self) -> str:
        return f"y ~ {' + '.join(self.names)} | {self.effects}"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.deviations), len(self.frame) // len(self.deviations)

    @property
    def root(self) -> Array:
        "Of the errors' correlation matrix."
        return np.linalg.cholesky(linalg.toeplitz(CORRELATION ** np.arange(self.shape[1])))

    def errors(self, shocks: Array) -> Array:
        return (self.deviations[:, None] * (shocks @ self.root.T)).ravel()

    def scaled(self, departure: Array, noncentrality: float) -> Array:
        "`departure`, so large that a test that knew its shape would have this noncentrality."
        fit = ps.fit_model(self.formula, self.frame.assign(y=departure), progress=False)
        left = fit.resid.to_numpy().reshape(self.shape)
        variance = np.sum((self.deviations[:, None] * (left @ self.root)) ** 2)
        return departure * np.sqrt(noncentrality * variance) / np.sum(left**2)

    def first(self, entities: Array) -> "RealPanel":
        "The panel of some entities."
        rows = np.isin(self.frame.id, entities)
        frame = self.frame[rows].reset_index(drop=True)
        return RealPanel(
            frame,
            self.names,
            self.effects,
            self.index[rows],
            self.deviations[np.sort(entities)],
        )


@cache
def real_panel(name: str) -> RealPanel:
    entity, time, outcome, regressors, effects = MODELS[name]
    data = read_panel(name).sort_values([entity, time], ignore_index=True)
    columns = {
        f"x{j}": stats.zscore(data.eval(text).to_numpy(float))
        for j, text in enumerate(regressors)
    }
    frame = pd.DataFrame(
        {"id": pd.factorize(data[entity])[0], "t": data[time], "y": data.eval(outcome)}
        | columns
    )
    fit = ps.fit_model(f"y ~ {' + '.join(columns)} | {effects}", frame, progress=False)
    sizes = fit.resid.groupby(frame.id).std().to_numpy() / fit.resid.std()
    index = (frame[list(columns)] @ fit.params).to_numpy() / fit.resid.std()
    return RealPanel(frame, list(columns), effects, index, np.sqrt(sizes))


def skewed_errors(panel: RealPanel, rng: np.random.Generator) -> Array:
    return panel.errors((rng.gamma(4, size=panel.shape) - 4) / 2)


def ranks(x: Array) -> Array:
    return (stats.rankdata(x) - 0.5) / len(x)


def cut(x: Array, rng: np.random.Generator) -> float:
    "A random quantile between the 20th and the 80th percentile."
    return float(np.quantile(x, rng.uniform(0.2, 0.8)))


def spike(positions: Array, rng: np.random.Generator) -> Array:
    "About 6% of the rows, around one of them: between ties there may be none."
    return 1.0 * (np.abs(positions - rng.choice(positions)) < 0.03)


# Each takes the regressors in a random order, the fitted index and a generator.
Shape = Callable[[Array, Array, np.random.Generator], Array]
ONE_REGRESSOR: dict[str, Shape] = {
    "convex": lambda x, index, rng: np.exp(0.7 * x[0].clip(-3, 3)),
    "kink": lambda x, index, rng: np.abs(x[0] - cut(x[0], rng)),
    "jump": lambda x, index, rng: 1.0 * (x[0] >= cut(x[0], rng)),
    "wave": lambda x, index, rng: np.cos(rng.uniform(8, 16) * ranks(x[0]) + rng.uniform(0, 7)),
}
ONE_PAIR: dict[str, Shape] = {
    "product": lambda x, index, rng: x[0] * x[1],
    "switch": lambda x, index, rng: x[0] * (ranks(x[1]) - 0.5 > rng.uniform(-0.2, 0.2)),
}
SHAPES = ONE_REGRESSOR | ONE_PAIR
SHAPES["link"] = lambda x, index, rng: np.exp(0.4 * stats.zscore(index))
SHAPES["diffuse"] = lambda x, index, rng: sum(
    rng.normal() * a * b for j, a in enumerate(x) for b in x[: j + 1]
)

# These were written after the scan's dictionary was fixed, to lie outside it.
UNPLANNED: dict[str, Shape] = {
    "narrow spike": lambda x, index, rng: spike(ranks(x[0]), rng),
    "sawtooth": lambda x, index, rng: (rng.uniform(5, 9) * ranks(x[0])) % 1,
    "top 2%": lambda x, index, rng: 1.0 * (x[0] >= np.quantile(x[0], 0.98)),
    "ring": lambda x, index, rng: np.cos(15 * np.hypot(ranks(x[0]) - 0.5, ranks(x[1]) - 0.5)),
    "chessboard": lambda x, index, rng: (4 * ranks(x[0]) // 1 + 4 * ranks(x[1]) // 1) % 2,
    "smallest input": lambda x, index, rng: x.min(axis=0),
}
