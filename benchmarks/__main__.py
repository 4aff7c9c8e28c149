"""`python -m benchmarks FILE [PART ...]` runs the named parts, or all, and writes them to FILE."""

import json
import sys
from pathlib import Path

import pandas as pd

from benchmarks import (
    against_fixest,
    as_it_comes,
    fast_paths,
    growing,
    in_memory,
    on_dask,
    scaling,
)
from benchmarks.measure import describe_machine, in_fresh_process

# Without R's fixest, its figures stay as they are.
# Dask goes last: a LocalCluster leaves thread and allocator limits in the environment.
PARTS = {
    "published": lambda: {"published": list(as_it_comes.run())},
    "memory": lambda: in_fresh_process(in_memory.run),
    "fixest": lambda: (
        {"fixest": list(against_fixest.run())} if against_fixest.has_fixest() else {}
    ),
    "scaling": lambda: {"scaling": list(scaling.run())},
    "growing": lambda: {"growing": list(growing.run())},
    "paths": lambda: {"paths": list(fast_paths.run())},
    "dask": lambda: {"dask": on_dask.run()},
}


def main(path: Path, names: list[str]) -> None:
    for name in names or PARTS:
        found = PARTS[name]()
        results = json.loads(path.read_text()) | found
        if found:
            results["machines"][name] = describe_machine()
        path.write_text(json.dumps(results, indent=1) + "\n")
        for rows in (each for each in found.values() if isinstance(each, list)):
            print(pd.DataFrame(rows).to_string(float_format="{:.4g}".format), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
