"""Panels and shorthands that the tests share."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelspec_nb as ps

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(
    p for p in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts
)
WAGE = "lwage ~ wks + exp + I(exp**2) + occ + ind + south + smsa + ms + union"
IDS = {"entity": "id", "time": "year"}


def make_panel(seed=0, n=60, T=5, missing=0.0):
    "A panel with a true linear null. With `missing`, it is unbalanced and has gaps."
    rng = np.random.default_rng(seed)
    entity, period = np.divmod(np.arange(n * T), T)
    x, z, noise = rng.normal(size=(3, n * T))
    effect = rng.normal(size=n)[entity]
    frame = pd.DataFrame({"id": entity, "year": 2000 + period, "x": x + effect, "z": z})
    frame["d"] = rng.integers(2, size=n * T)
    frame["y"] = frame.x - z + frame.d + effect + noise * (1 + np.abs(z))
    frame["group"] = entity % (2 * n // 3)
    frame["w"], frame["w_id"] = rng.uniform(0.5, 3, n * T), rng.uniform(0.5, 3, n)[entity]
    return frame[rng.random(n * T) >= missing].reset_index(drop=True)


def load(name):
    "A real panel, by the name that the reference values give it."
    if name.startswith("linearmodels:"):
        return import_module(f"linearmodels.datasets.{name.partition(':')[2]}").load()
    return (
        ps.load_wages()
        if name == "cornwell_rupert"
        else pd.read_csv(next(ROOT.glob(f"[np]*/*/{name}.csv")))
    )


def run(data, formula="y ~ x + z + d", **keywords):
    return ps.spec_test(formula, data, **IDS | {"terms": 3, "progress": False} | keywords)


def assert_same(result, expected, rel=1e-9):
    assert (result.df, result.nobs) == (expected.df, expected.nobs)
    assert result.statistic == pytest.approx(expected.statistic, rel=rel)


def noted(result, text):
    return any(text in note for note in result.notes) and (
        text in " ".join(result.summary().split()) or "See notes for" in result.summary()
    )


def refused(pattern):
    return pytest.raises(ps.PanelSpecError, match=pattern)


def warned(pattern):
    return pytest.warns(ps.PanelSpecWarning, match=pattern)
