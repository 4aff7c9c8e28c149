"""Panels of any size that look like the wage panel."""

import numpy as np
import pandas as pd

import panelspec_nb as ps

DUMMIES = ["occ", "ind", "south", "smsa", "ms", "union"]
FORMULA = "lwage ~ wks + exp + I(exp**2) + " + " + ".join(DUMMIES)


def wage_like(rows: int, periods: int = 7, part: int = 0) -> pd.DataFrame:
    """Rows drawn from the wage panel, with continuous regressors and a true quadratic model.

    Different parts have different people.
    """
    rng, wages, people = np.random.default_rng(part), ps.load_wages(), rows // periods
    person, period = np.divmod(np.arange(people * periods), periods)
    source = 7 * rng.integers(595, size=people)[person] + period % 7
    frame = pd.DataFrame({"id": person + part * people, "year": 1976 + period})
    for name in DUMMIES:
        frame[name] = wages[name].to_numpy()[source]
    for name in ("wks", "exp"):
        frame[name] = wages[name].to_numpy()[source] + rng.random(len(frame))
    effects, errors = rng.normal(size=people)[person], rng.normal(0, 0.15, len(frame))
    frame["lwage"] = 0.1 * frame.exp - 0.0004 * frame.exp**2 + effects + errors
    return frame


def uniform(entities: int, periods: int, firms: int = 0) -> pd.DataFrame:
    """Two uniform regressors, a true linear model, and a tenth of the rows missing at random.

    With `firms`, a fifth of the entities move to a random firm each period.
    """
    rng, shape = np.random.default_rng(0), (entities, periods)
    entity, period = np.divmod(np.arange(entities * periods), periods)
    a, b = rng.uniform(-2, 2, size=(2, len(entity)))
    y = a + b + rng.normal(size=entities)[entity] + rng.normal(size=len(entity))
    frame = pd.DataFrame({"id": entity, "year": 1976 + period, "a": a, "b": b, "y": y})
    if firms:
        last_move = np.maximum.accumulate(
            (rng.random(shape) < 0.2) * np.arange(periods), axis=1
        )
        frame["firm"] = np.take_along_axis(
            rng.integers(firms, size=shape), last_move, 1
        ).ravel()
        frame["y"] += rng.normal(size=firms)[frame.firm]
    return frame[rng.random(len(frame)) >= 0.1].reset_index(drop=True)


def staggered(entities: int, periods: int = 10) -> pd.DataFrame:
    "Return a balanced panel in which two thirds of the entities adopt a treatment, at six dates."
    rng = np.random.default_rng(0)
    entity, period = np.divmod(np.arange(entities * periods), periods)
    dates = np.where(rng.random(entities) < 1 / 3, periods, rng.integers(3, 9, entities))
    treated, (x, errors) = 1 * (period >= dates[entity]), rng.normal(size=(2, len(entity)))
    y = rng.normal(size=entities)[entity] + 0.1 * period + 0.2 * treated + 0.5 * x + errors
    return pd.DataFrame({"id": entity, "year": period, "D": treated, "x": x, "y": y})


def as_counts(frame: pd.DataFrame) -> pd.DataFrame:
    "Overdispersed, with a true exponential mean."
    return frame.assign(y=np.random.default_rng(0).poisson(np.exp(0.3 * frame.y)))


def shuffled(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.sample(frac=1, random_state=0, ignore_index=True)


def with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(id="person " + frame.id.astype(str))


def with_jobs(levels: int) -> pd.DataFrame:
    "About 5,000 rows, with a control that has this many levels."
    frame = uniform(550, 10)
    return frame.assign(job=np.random.default_rng(0).integers(levels, size=len(frame)))
