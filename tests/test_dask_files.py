"""Many small files, which Dask's optimiser joins as it sees fit."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from common import assert_same, make_panel

import panelspec_nb as ps

DATA = make_panel(n=120, T=6).assign(spare=1.0, more=2.0, text="unused")
STEPS = {
    "plain": lambda frame, library: frame,
    "columns": lambda frame, library: frame[["id", "year", "group", "x", "z", "y"]],
    "filter": lambda frame, library: frame[frame.w > 0.8],
    "assign": lambda frame, library: frame.assign(x=frame.x * frame.w),
    "concat": lambda frame, library: library.concat([frame[frame.d == 1], frame[frame.d == 0]]),
    "repartition": lambda frame, library: (
        frame.repartition(npartitions=5) if library is dd else frame
    ),
}


@pytest.fixture(autouse=True)
def local_scheduler():
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        yield


def in_files(folder, rows):
    for start in range(0, len(DATA), rows):
        DATA[start : start + rows].to_parquet(folder / f"{start:03}.parquet", index=False)
    return dd.read_parquet(folder)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("rows", "formula", "options"),
    [
        (45, "y ~ x + z | id", {}),
        (81, "y ~ x + lag(z) | id + year", {"cluster": "group", "interaction_terms": 1}),
    ],
)
def test_equals_pandas(step, rows, formula, options, tmp_path):
    frames = STEPS[step](in_files(tmp_path, rows), dd), STEPS[step](DATA, pd)
    got, expected = (
        ps.spec_test(formula, f, terms=3, progress=False, **options) for f in frames
    )
    assert_same(got, expected)
    assert got.n_clusters == expected.n_clusters


@pytest.mark.parametrize("step", ["plain", "filter", "repartition"])
def test_rows_keep_their_draws(step, tmp_path):
    whole = dd.from_pandas(STEPS[step](DATA, pd), npartitions=1)
    got, expected = (
        ps.spec_test("y ~ x + z | 0", frame, terms=3, bootstrap=19, rng=1, progress=False)
        for frame in (STEPS[step](in_files(tmp_path, 80), dd), whole)
    )
    np.testing.assert_allclose(got.null_distribution, expected.null_distribution)
