"""The checks from their definition: pandas for the histories, and a refit in every draw."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats


def nearest(data, name, k):
    "The value `k` periods before, going one period at a time for as long as there is one."
    known, values = data.set_index(["id", "year"])[name].to_dict(), []
    for entity, year in zip(data.id, data.year, strict=True):
        for _ in range(abs(k)):
            year -= np.sign(k) * ((entity, year - np.sign(k)) in known)
        values.append(known[entity, year])
    return np.array(values)


def directions(data, names):
    "Each check's directions, as a family, its weight and its values."
    data = data.assign(**{name: stats.zscore(data[name].to_numpy(float)) for name in names})
    c = (stats.rankdata(data.year, "dense") - 0.5) / data.year.nunique()
    by_entity, checks = data.groupby("id"), {"time": [], "timing": [], "entities": []}
    for x in [1.0, *(data[name].to_numpy() for name in names)]:
        checks["time"] += [("drift", 3, x * c)]
        checks["time"] += [("swings", 1, x * np.cos(np.pi * k * c)) for k in (2, 3)]
        checks["time"] += [("breaks", 2.5, x * (c > q / 6 + 1e-9)) for q in range(1, 6)]
    for name in names:
        checks["timing"] += [
            (abs(k), {1: 6, 2: 2}[abs(k)], nearest(data, name, k)) for k in (1, -1, 2, -2)
        ]
        fading = by_entity[name].transform(lambda x: x.ewm(alpha=0.5, adjust=False).mean())
        checks["timing"] += [("fading", 2, fading)]
        if data[name].nunique() == 2:
            checks["timing"] += [("on", 3, (data[name] > 0).groupby(data.id).cumsum())]
    for name, other in product([None, *names], names):
        m, x = (
            by_entity[other].transform("mean").round(9).to_numpy(),
            data[name] if name else 1.0,
        )
        u = (stats.rankdata(m) - 0.5) / len(m)
        shapes = {
            "level": (2, stats.zscore(m)),
            "rank": (1, u - 0.5),
            "half": (1, (u > 0.5) - 0.5),
        }
        checks["entities"] += [((k, name == other), w, x * f) for k, (w, f) in shapes.items()]
    checks["trends"] = []
    for name in names:
        x, t = data[name], c - pd.Series(c).groupby(data.id).transform("mean")
        drift = (x * t).groupby(data.id).transform("sum") / (t * t).groupby(data.id).transform(
            "sum"
        )
        drift = by_entity[name].transform("nunique") - 1.0 if x.nunique() == 2 else drift
        for family, w, trait in (
            ("level", 1, by_entity[name].transform("mean")),
            ("own", 2, drift),
        ):
            checks["trends"] += [(family, w, (c - 0.5) * (trait - trait.mean()))]
    return checks


def check(data, V, names, effects, cluster, weights):
    "Each check's L in each draw, and its averaged likelihood."
    root = np.sqrt(data[weights].to_numpy() if weights else np.ones(len(data)))
    dummies = [pd.get_dummies(data[name]).to_numpy(float) for name in effects]
    W = np.column_stack([data[names], *dummies]) * root[:, None]
    M, codes = (
        np.eye(len(W)) - W @ np.linalg.pinv(W, 1e-10),
        pd.factorize(data[cluster], sort=True)[0],
    )
    swept = data.groupby(codes).id.nunique().to_numpy() if cluster != "year" else 1
    e, freedom = M @ (data.y.to_numpy() * root), np.bincount(codes) - swept
    draws, statistics, likelihoods = [M @ (v[codes] * e) for v in V], {}, {}
    for name, rows in directions(data, names).items():
        rows = [(family, w, M @ (np.asarray(x, float) * root)) for family, w, x in rows]
        rows = [row for row in rows if row[2] @ row[2] > 1e-9]
        members = Counter(family for family, _, _ in rows)
        w = np.array([weight / members[family] for family, weight, _ in rows])
        t2 = np.array(
            [[squared_t(Z, star, codes, freedom) for _, _, Z in rows] for star in draws]
        )
        statistics[name] = special.logsumexp(t2 / 2, b=w / w.sum(), axis=1)
        gains = np.array([(Z @ e) ** 2 / (Z @ Z) for _, _, Z in rows])
        likelihoods[name] = special.logsumexp(gains / (e @ e) * np.trace(M) / 2, b=w / w.sum())
    return statistics, likelihoods


def squared_t(Z, e, codes, freedom):
    h, S = np.bincount(codes, Z**2), np.bincount(codes, Z * e)
    a = 10 / (10 + h.sum() ** 2 / (h @ h))
    return S.sum() ** 2 / ((S @ S) ** (1 - a) * (h @ (np.bincount(codes, e**2) / freedom)) ** a)


def adjusted(statistics):
    "Step down on the smallest p-value."
    p = pd.DataFrame(
        {name: (L[:, None] <= L + 1e-9).mean(axis=1) for name, L in statistics.items()}
    )
    first, found = p.iloc[0], {}
    for name in first.sort_values().index:
        found[name] = max([(p.min(axis=1) <= first[name] + 1e-12).mean(), *found.values()])
        p = p.drop(columns=name)
    return pd.DataFrame({"pvalue": first, "pvalue_adjusted": pd.Series(found)})
