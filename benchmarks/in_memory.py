"""`spec_test` beside the alternatives, on frames in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

import panelspec_nb as ps
from benchmarks.contenders import (
    diagnose_with,
    linearmodels,
    ours,
    pyfixest,
    pyfixest_with,
    refit_loop,
    test_with,
)
from benchmarks.measure import MB, extra_memory, in_fresh_process, matmul_gflops, median_seconds
from benchmarks.panels import shuffled, uniform, wage_like, with_text_ids

MILLION = 1_000_000
OURS = {"spec_test": ours}
PEERS = OURS | {"pyfixest": pyfixest}
SIZES = {"terms=8": partial(ours, terms=8), "terms=3 to 8": partial(ours, terms=range(3, 9))}


def draws(number: int) -> dict[str, Any]:
    return {
        f"spec_test, {number} draws": partial(ours, bootstrap=number),
        f"refit loop, {number} draws": partial(refit_loop, bootstrap=number),
    }


def shuffled_text(entities: int) -> pd.DataFrame:
    return with_text_ids(shuffled(uniform(entities, 7)))


def on_uniform(effects: str, diagnose: bool = False) -> dict[str, Any]:
    calls = {"spec_test": test_with, "pyfixest": pyfixest_with, "diagnose": diagnose_with}
    return {
        name: partial(call, effects)
        for name, call in calls.items()
        if diagnose or name != "diagnose"
    }


@dataclass(frozen=True)
class Case:
    "Some contenders on one frame, and those whose memory is measured."

    make: Callable[[], pd.DataFrame]
    contenders: dict[str, Callable[[pd.DataFrame], float]]
    repeats: int
    gauged: tuple[str, ...] = ()


CASES = {
    "4,000 rows": Case(partial(uniform, 640, 7), on_uniform("id", diagnose=True), 15),
    "1M rows": Case(partial(uniform, 160_000, 7), on_uniform("id", diagnose=True), 1),
    "1M rows, shuffled, text ids": Case(partial(shuffled_text, 160_000), on_uniform("id"), 1),
    "two effects, 20,000 by 50": Case(partial(uniform, 20_000, 50), on_uniform("id + year"), 1),
    "wage panel": Case(
        ps.load_wages, PEERS | {"linearmodels": linearmodels} | draws(399) | SIZES, 7
    ),
    "wage-like, 1M rows": Case(
        partial(wage_like, MILLION), PEERS | SIZES, 1, ("spec_test", "pyfixest")
    ),
    "wage-like, 10M rows": Case(partial(wage_like, 10 * MILLION), OURS, 1, ("spec_test",)),
}


def run_case(name: str, case: Case) -> Iterator[dict[str, Any]]:
    frame = case.make()
    calls = {label: partial(call, frame) for label, call in case.contenders.items()}
    for label, seconds in median_seconds(calls, case.repeats).items():
        arguments = case.make, case.contenders[label], frame.head(5_000)
        extra = in_fresh_process(extra_memory, *arguments) if label in case.gauged else None
        size = frame.memory_usage(deep=True).sum() / MB
        yield {
            "data": name,
            "method": label,
            "seconds": seconds,
            "extra_mb": extra,
            "frame_mb": size,
        }


def run() -> dict[str, Any]:
    rows = []
    for name, case in CASES.items():
        print(f"Timing: {name}", flush=True)
        rows += run_case(name, case)
    return {"timings": rows, "rates": {"matmul_gflops": matmul_gflops()}}
