"""Print Table 2 of the paper, by running the wage notebook as far as that table."""

import json
import os
from pathlib import Path

NOTEBOOK = Path(__file__).parents[1] / "nbs/examples/wages.ipynb"


def main() -> None:
    os.environ["MPLBACKEND"] = "agg"
    names: dict[str, object] = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code" and "table_2" not in names:
            exec("".join(cell["source"]), names)
    print("Table 2 of Korolev (2019)\n", names["table_2"], sep="\n")


if __name__ == "__main__":
    main()
