"""Clocks, memory gauges and the description of the machine."""

import gc
import os
import platform
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

MB = 1e6


def median_seconds(calls: Mapping[str, Callable[[], Any]], repeats: int) -> dict[str, float]:
    "The calls take turns, so that a busy moment slows them all. The first round is a warm-up."
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(repeats + 1):
        for name, call in calls.items():
            gc.collect()
            time.sleep(0.15)  # lets the last contender's idle BLAS threads stop spinning
            start = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - start)
    return {name: float(np.median(each[1:])) for name, each in times.items()}


@contextmanager
def watch_memory(
    processes: list[psutil.Process], interval: float = 0.002
) -> Iterator[list[int]]:
    "Keeps each process's peak resident memory in the list that it gives."
    peaks, done = [process.memory_info().rss for process in processes], threading.Event()

    def watch() -> None:
        while not done.wait(interval):
            for number, process in enumerate(processes):
                with suppress(psutil.NoSuchProcess):
                    peaks[number] = max(peaks[number], process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def extra_memory(
    make: Callable[[], pd.DataFrame], call: Callable[[pd.DataFrame], Any], warm: pd.DataFrame
) -> float:
    frame = make()
    # A few rows of a large design may be all singletons.
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        call(warm)
    gc.collect()
    with watch_memory([psutil.Process()]) as peaks:
        before = peaks[0]
        call(frame)
    return (peaks[0] - before) / MB


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def time_and_memory(
    make: Callable[[int], pd.DataFrame], size: int, call: Callable[[pd.DataFrame], Any]
) -> tuple[Any, float, float]:
    frame = make(size)
    with watch_memory([psutil.Process()]) as peaks:
        before, start = peaks[0], time.perf_counter()
        result = call(frame)
        seconds = time.perf_counter() - start
    return result, seconds, (peaks[0] - before) / MB


def timed_with_memory(*arguments: Any) -> Any:
    "Run one slow call in a fresh process. Return its result, its seconds and its extra megabytes."
    return in_fresh_process(time_and_memory, *arguments)


def matmul_gflops(size: int = 2_000) -> float:
    a, b = np.random.default_rng(0).normal(size=(2, size, size))
    return 2 * size**3 / median_seconds({"product": lambda: a @ b}, 5)["product"] / 1e9


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    packages = ["panelspec_nb", "numpy", "scipy", "pandas", "pyfixest", "linearmodels", "dask"]
    return (
        f"{os.cpu_count()} cores of {names[0] if names else platform.processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}, "
        + ", ".join(f"{name} {version(name)}" for name in packages)
    )
