"""`spec_test(terms="auto")` with four regressors, beside R's fixest with the same terms."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import panelspec_nb as ps
from benchmarks.against_fixest import fixest, has_fixest
from benchmarks.measure import timed_with_memory
from panelspec_nb.method.growing import legendre_terms, terms_up_to

NAMES = ["a", "b", "c", "d"]
ROWS = 20_000, 100_000, 1_000_000
MOST_ROWS_FOR_FIXEST = 20_000  # it takes many minutes with 100,000


def four_regressors(rows: int, periods: int = 5) -> pd.DataFrame:
    "Return a balanced panel with skewed regressors and a true linear model."
    rng, entity = np.random.default_rng(0), np.arange(rows) // periods
    effect = rng.normal(size=rows // periods)[entity]
    x = np.exp(0.4 * (0.5 * effect + rng.normal(size=(len(NAMES), rows))))
    y = effect + x.sum(axis=0) + rng.normal(size=rows)
    return pd.DataFrame({"id": entity, "y": y} | dict(zip(NAMES, x, strict=True)))


def with_terms(frame: pd.DataFrame, size: int) -> pd.DataFrame:
    "Add the columns of the growing series, up to this size."
    ranks = (frame[NAMES].rank().to_numpy().T - 0.5) / len(frame)
    bases = [legendre_terms(each, size - 1) for each in ranks]
    terms = terms_up_to(size, [size - 1] * len(NAMES))
    columns = [np.prod([bases[k][j - 1] for k, j in term], axis=0) for term in terms]
    return frame.join(pd.DataFrame(np.transpose(columns)).add_prefix("z"))


def seconds_of(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def growing_test(frame: pd.DataFrame) -> tuple[int, int]:
    "Return the size of the last block and the number of terms."
    path = ps.spec_test("y ~ a + b + c + d | id", frame, terms="auto", progress=False).path
    return int(path.terms.iloc[-1]), int(path.df.sum())


def run() -> Iterator[dict[str, Any]]:
    for rows in ROWS:
        print(f"Timing the growing series: {rows:,} rows", flush=True)
        (size, terms), seconds, extra = timed_with_memory(four_regressors, rows, growing_test)
        row = {"rows": rows, "terms": terms, "seconds": seconds, "extra_mb": extra}
        if rows <= MOST_ROWS_FOR_FIXEST and has_fixest():
            wide = with_terms(four_regressors(rows), size)
            assert wide.shape[1] == 2 + len(NAMES) + terms
            with fixest(wide, "id", "gaussian") as (_, theirs):
                row["fixest"] = seconds_of(theirs)
        yield row
