"""The paper's formulas, line by line: dense matrices, loops and explicit inverses."""

import numpy as np
import pandas as pd


def series(x, terms, basis="power"):
    x = ((x - x.mean()) / x.std()).to_numpy()
    if basis == "power" or terms <= 3:
        return [x**j for j in range(1, terms + 1)]
    knots = np.quantile(x, np.arange(1, terms - 2) / (terms - 2))
    return [x, x**2, x**3, *(np.maximum(x - knot, 0) ** 3 for knot in knots)]


def products(a, b, terms, basis="power"):
    first, second = series(a, terms, basis), series(b, terms, basis)
    return [(p - p.mean()) * (q - q.mean()) for p in first for q in second]


def multipliers(kind, seed, draws, clusters):
    "Those that a call with `rng=seed` uses in memory, after the sample's own."
    stream = np.random.default_rng(int(np.random.default_rng(seed).integers(2**63)))
    uniform, root = stream.random((draws + 1, clusters))[1:], 5**0.5
    if kind == "rademacher":
        return np.where(uniform < 0.5, -1.0, 1.0)
    return np.where(uniform < (root + 1) / (2 * root), (1 - root) / 2, (1 + root) / 2)


def without_singletons(data):
    return data[data.groupby("id").id.transform("size") > 1].sort_values(["id", "year"])


class Naive:
    "`data` is sorted, and `W` and `Z` list columns that together have full rank."

    def __init__(
        self,
        data,
        W,
        Z,
        transform="within",
        time_effects=False,
        cov="robust",
        cluster="id",
        weights=None,
    ):
        if time_effects:
            W = [*W, *(data.year == year for year in sorted(set(data.year))[1:])]
        matrix = np.column_stack([data.y, *W, *Z]).astype(float)
        w = data[weights].to_numpy() if weights else np.ones(len(data))
        rows, labels = [], []
        for entity in data.id.unique():
            own = np.flatnonzero(data.id == entity)
            for position, row in enumerate(own):
                year = data.year.iloc[row]
                if transform == "within":
                    base = np.average(matrix[own], axis=0, weights=w[own])
                elif position and data.year.iloc[row - 1] == year - 1:
                    base = matrix[row - 1]
                else:
                    continue
                rows.append(np.sqrt(w[row]) * (matrix[row] - base))
                labels.append((entity, year, data[cluster].iloc[row]))
        self.y, self.W, Z = np.hsplit(np.array(rows), [1, 1 + len(W)])
        self.M = np.eye(len(rows)) - self.W @ np.linalg.inv(self.W.T @ self.W) @ self.W.T
        self.Z, self.r, self.cov = self.M @ Z, Z.shape[1], cov
        self.labels = pd.DataFrame(labels, columns=["id", "year", "cluster"])
        self.clusters = sorted(set(data[cluster]))
        self.members = list(self.labels.groupby("cluster").indices.values())
        self.patterns = [tuple(self.labels.year[rows]) for rows in self.members]

    def statistic(self, y=None):
        e = (self.M @ (self.y if y is None else y)).ravel()
        s, middle = np.zeros(self.r), np.zeros((self.r, self.r))
        for rows, pattern in zip(self.members, self.patterns, strict=True):
            alike = [rows]
            if self.cov == "homoskedastic":
                alike = [
                    m for m, p in zip(self.members, self.patterns, strict=True) if p == pattern
                ]
            sigma = np.mean([np.outer(e[other], e[other]) for other in alike], axis=0)
            s += self.Z[rows].T @ e[rows]
            middle += self.Z[rows].T @ sigma @ self.Z[rows]
        return s @ np.linalg.inv(middle) @ s

    def bootstrap(self, multipliers):
        "The five steps. `multipliers` has a row for each draw and a column for each cluster."
        beta = np.linalg.inv(self.W.T @ self.W) @ self.W.T @ self.y
        e = self.y - self.W @ beta
        column = self.labels.cluster.map(self.clusters.index).to_numpy()
        return np.array(
            [self.statistic(self.W @ beta + V[column, None] * e) for V in multipliers]
        )


def linear_against_surface(data, terms=3, interaction_terms=3, basis="power", **options):
    "`y ~ x + z + d` against `s(x, z)`."
    data = without_singletons(data)
    own = series(data.x, terms, basis)[1:] + series(data.z, terms, basis)[1:]
    Z = own + products(data.x, data.z, interaction_terms, basis)
    return Naive(data, [data.x, data.z, data.d], Z, **options)


OPTIONS = [
    {},
    {"transform": "fd"},
    {"cov": "homoskedastic"},
    {"cov": "homoskedastic", "transform": "fd"},
    {"cov": "homoskedastic", "weights": "w", "time_effects": True},
    {"time_effects": True},
    {"time_effects": True, "transform": "fd", "weights": "w_id"},
    {"cluster": "group"},
    {"cluster": "group", "transform": "fd"},
    {"cluster": "group", "weights": "w", "time_effects": True},
]
