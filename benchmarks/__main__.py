"""`python -m benchmarks FILE` runs everything, prints it and writes it to FILE."""

import json
import sys
from pathlib import Path

import pandas as pd

from benchmarks import in_memory, on_dask
from benchmarks.measure import describe_machine, in_fresh_process


def main(path: Path) -> None:
    # Dask goes last: a LocalCluster leaves thread and allocator limits in the environment.
    results = {"machine": describe_machine(), **in_fresh_process(in_memory.run)}
    results["dask"] = on_dask.run()
    path.write_text(json.dumps(results, indent=1) + "\n")
    timings = pd.DataFrame(results["timings"]).set_index(["data", "method"])
    ours = timings.seconds.xs("spec_test", level="method")
    timings.insert(1, "ratio", timings.seconds.div(ours, level="data"))
    tables = timings, pd.Series(results["rates"]), pd.DataFrame(results["dask"]).T
    print(
        results["machine"],
        *(t.to_string(float_format="{:.4g}".format) for t in tables),
        sep="\n\n",
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
