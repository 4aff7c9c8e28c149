"""`spec_test` beside the alternatives, on frames in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

import panelspec_nb as ps
from benchmarks.contenders import linearmodels, ours, pyfixest, refit_loop
from benchmarks.measure import MB, extra_memory, in_fresh_process, matmul_gflops, median_seconds
from benchmarks.panels import shuffled, wage_like, with_text_ids

MILLION = 1_000_000
OURS = {"spec_test": ours}
PEERS = OURS | {"pyfixest": pyfixest}
SIZES = {"terms=8": partial(ours, terms=8), "terms=3 to 8": partial(ours, terms=range(3, 9))}


def draws(number: int) -> dict[str, Any]:
    return {
        f"spec_test, {number} draws": partial(ours, bootstrap=number),
        f"refit loop, {number} draws": partial(refit_loop, bootstrap=number),
    }


def shuffled_million(text_ids: bool) -> pd.DataFrame:
    frame = shuffled(wage_like(MILLION))
    return with_text_ids(frame) if text_ids else frame


@dataclass(frozen=True)
class Case:
    make: Callable[[], pd.DataFrame]
    contenders: dict[str, Callable[[pd.DataFrame], float]]
    repeats: int


CASES = {
    "wage panel": Case(
        ps.load_wages, PEERS | {"linearmodels": linearmodels} | draws(399) | SIZES, 31
    ),
    "100,000 rows": Case(partial(wage_like, MILLION // 10), OURS | draws(999), 3),
    "1 million rows": Case(
        partial(wage_like, MILLION), PEERS | {"linearmodels": linearmodels} | SIZES, 7
    ),
    "10 million rows": Case(partial(wage_like, 10 * MILLION), OURS, 5),
    "1 million rows, shuffled": Case(partial(shuffled_million, False), PEERS, 3),
    "1 million rows, shuffled, text ids": Case(partial(shuffled_million, True), PEERS, 3),
    "1 million rows, T=500": Case(partial(wage_like, MILLION, 500), PEERS, 3),
}


def run_case(name: str, case: Case) -> Iterator[dict[str, Any]]:
    frame, wages = case.make(), ps.load_wages()
    calls = {label: partial(call, frame) for label, call in case.contenders.items()}
    for label, seconds in median_seconds(calls, case.repeats).items():
        large = len(frame) > len(wages)  # below that, memory is lost in the interpreter's own
        call = case.contenders[label]
        extra = in_fresh_process(extra_memory, case.make, call, wages) if large else None
        size = frame.memory_usage(deep=True).sum() / MB
        yield {
            "data": name,
            "method": label,
            "seconds": seconds,
            "extra_mb": extra,
            "frame_mb": size,
        }


def bootstrap_rate(seconds: pd.Series) -> dict[str, float]:
    "Arithmetic in the draws' two products, with the symmetric one counted once."
    clusters, m, r, number = MILLION // 10 // 7, 9, 12, 999
    spent = (
        seconds["100,000 rows", f"spec_test, {number} draws"]
        - seconds["100,000 rows", "spec_test"]
    )
    flops = number * clusters * r * (2 * m + r + 1)
    return {"bootstrap_gflops": flops / spent / 1e9, "matmul_gflops": matmul_gflops()}


def run() -> dict[str, Any]:
    rows = []
    for name, case in CASES.items():
        print(f"Timing: {name}", flush=True)
        rows += run_case(name, case)
    seconds = pd.DataFrame(rows).set_index(["data", "method"]).seconds
    return {"timings": rows, "rates": bootstrap_rate(seconds)}
