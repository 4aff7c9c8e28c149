"""The scan from its definition: dense matrices, a loop over directions, and a refit in every draw."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import special, stats


def own(x):
    z, u = stats.zscore(x), (stats.rankdata(x) - 0.5) / len(x)
    return [
        *(("powers", 3, z**k) for k in (2, 3)),
        *(("legendre", 2, special.eval_legendre(k, 2 * u - 1)) for k in range(2, 9)),
        *(("bends", 2, np.maximum(z - np.quantile(z, k / 10), 0)) for k in range(1, 10)),
        *(("ramps", 2, np.clip((u - k / 10) / 0.2, -0.5, 0.5)) for k in range(1, 10)),
        *(("jumps", 1, u > k / 20) for k in range(1, 20)),
        *(("waves", 3, np.cos(np.pi * k * u)) for k in range(1, 9)),
    ]


def pair(a, b):
    (za, zb), (ua, ub) = (
        stats.zscore([a, b], axis=1),
        (stats.rankdata([a, b], axis=1) - 0.5) / len(a),
    )
    tent = lambda u, at: np.maximum(1 - np.abs(u - at) / 0.5, 0)  # noqa: E731
    return [
        ("products", 4, za * zb),
        *(
            ("wave products", 3, np.cos(np.pi * j * ua) * np.cos(np.pi * k * ub))
            for j, k in product((1, 2), repeat=2)
        ),
        *(
            ("bumps", 3, tent(ua, p) * tent(ub, q))
            for p, q in product((0.25, 0.5, 0.75), repeat=2)
        ),
        *(("ridges", 1, np.abs(za + sign * zb) ** k) for sign in (1, -1) for k in (1, 2)),
    ]


def varying(d, x):
    u = (stats.rankdata(x) - 0.5) / len(x)
    return [
        ("varying", 2, (d - d.mean()) * f)
        for f in (x, np.cos(np.pi * u), np.cos(2 * np.pi * u))
    ]


def scan(data, V, effects=(), cluster="id", weights=None):
    "For `y ~ x + z + d | id + effects`: L in each draw, and the table of components."
    x, z, d, y = (data[name].to_numpy(float) for name in "xzdy")
    root = np.sqrt(data[weights].to_numpy() if weights else np.ones(len(data)))
    dummies = [pd.get_dummies(data[name]).to_numpy(float) for name in ("id", *effects)]
    W = np.column_stack([x, z, d, *dummies]) * root[:, None]
    inverse = np.linalg.pinv(W, 1e-10)
    M, slopes = np.eye(len(W)) - W @ inverse, inverse @ (y * root)
    columns = {"x": x, "z": z}
    parts = {name: own(values) for name, values in columns.items()}
    parts |= {f"{a}:{b}": pair(columns[a], columns[b]) for a, b in combinations(columns, 2)}
    parts |= {f"d:{name}": varying(d, values) for name, values in columns.items()}
    parts["link"] = [("link", 2, (slopes[0] * x + slopes[1] * z) ** 2)]
    members = Counter(family for rows in parts.values() for family, _, _ in rows)
    total = sum(
        {family: weight for rows in parts.values() for family, weight, _ in rows}.values()
    )

    codes = pd.factorize(data[cluster], sort=True)[0]
    freedom = np.maximum(np.bincount(codes) - data.groupby(codes).id.nunique().to_numpy(), 1)
    e = M @ (y * root)
    draws = [M @ (multipliers[codes] * e) for multipliers in V]
    evidence, shares = {}, {}
    for name, rows in parts.items():
        for family, weight, values in rows:
            Z = M @ (values * root)
            h = np.bincount(codes, Z**2)
            a = 10 / (10 + h.sum() ** 2 / (h @ h))
            t2 = []
            for star in draws:
                S, sigma2 = np.bincount(codes, Z * star), np.bincount(codes, star**2) / freedom
                t2.append(S.sum() ** 2 / ((S @ S) ** (1 - a) * (h @ sigma2) ** a))
            evidence[name] = evidence.get(name, 0) + weight / members[family] / total * np.exp(
                np.array(t2) / 2
            )
            shares[name] = max(shares.get(name, 0), (Z @ e) ** 2 / (Z @ Z) / (e @ e))

    table = pd.DataFrame(evidence)
    left, adjusted = table.drop(columns="link"), {}
    for name in left.iloc[0].sort_values(ascending=False).index:
        adjusted[name] = max([(left.max(axis=1) >= left[name][0]).mean(), *adjusted.values()])
        left = left.drop(columns=name)
    components = pd.DataFrame({"share": shares, "pvalue_adjusted": adjusted}).dropna()
    return np.log(table.sum(axis=1).to_numpy()), components.sort_values(
        "share", ascending=False
    )


def combined(scan, series):
    ranks = [(values[:, None] <= values).mean(axis=1) for values in (scan, series)]
    smallest = np.minimum(ranks[0] / 0.8, ranks[1] / 0.2)
    return (smallest <= smallest[0] + 1e-12).mean()
