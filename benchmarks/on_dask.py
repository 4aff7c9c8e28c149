"""A panel several times the size of the workers' memory, read from Parquet."""

import logging
import threading
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dask
import dask.dataframe as dd
import psutil
from distributed import Client, LocalCluster

import panelspec_nb as ps
from benchmarks.measure import MB, watch_memory
from benchmarks.panels import FORMULA, wage_like

FILES, ROWS_PER_FILE = 100, 500_000
WORKER_BYTES = 1_000_000_000
# By default a worker hands every array back to the system, which doubles the time.
KEEP_MEMORY = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 200_000_000,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32_000_000,
}


def write_parquet(folder: Path) -> float:
    "Write the panel, and return its size in memory."
    for part in range(FILES):
        frame = wage_like(ROWS_PER_FILE, periods=5, part=part)
        frame.to_parquet(folder / f"{part:03}.parquet", index=False)
    return FILES * frame.memory_usage().sum() / MB


def timed_test(folder: Path, kill_after: float | None = None, draws: int = 0) -> dict[str, Any]:
    "One run on a cluster of its own. After `kill_after` seconds, one of its workers is killed."
    settings = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": WORKER_BYTES}
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(**settings, **local) as cluster, Client(cluster):
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        if kill_after is not None:
            threading.Timer(kill_after, workers[0].kill).start()
        with watch_memory([psutil.Process(), *workers], interval=0.05) as peaks:
            before, start = peaks[0], time.perf_counter()
            frame = dd.read_parquet(folder)
            options = {"entity": "id", "time": "year", "terms": 3, "progress": False}
            result = ps.spec_test(FORMULA, frame, bootstrap=draws, rng=0, **options)
            seconds = time.perf_counter() - start
        lost = sum(not worker.is_running() for worker in workers)
    return {
        "rows": result.nobs,
        "draws": draws,
        "statistic": result.statistic,
        "seconds": seconds,
        "workers_lost": lost,
        "worker_peak_mb": max(peaks[1:]) / MB,
        "client_extra_mb": (peaks[0] - before) / MB,
        "limit_mb": WORKER_BYTES / MB,
    }


def run() -> list[dict[str, Any]]:
    print("Timing: Dask", flush=True)
    with TemporaryDirectory() as folder, dask.config.set(KEEP_MEMORY):
        size = write_parquet(Path(folder))
        whole, drawn = timed_test(Path(folder)), timed_test(Path(folder), draws=99)
        wounded = timed_test(Path(folder), kill_after=0.6 * whole["seconds"])
    if wounded["workers_lost"] != 1 or wounded["statistic"] != whole["statistic"]:
        raise RuntimeError(
            f"The result did not survive the loss of a worker: {whole}, {wounded}"
        )
    return [run | {"frame_mb": size} for run in (whole, drawn, wounded)]
