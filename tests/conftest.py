import os

import matplotlib
import pytest

import panelspec_nb as ps

matplotlib.use("agg")
os.environ["MPLBACKEND"] = "agg"  # for the processes that tests start


@pytest.fixture
def wages():
    return ps.load_wages()


@pytest.fixture
def tiny_blocks(monkeypatch):
    "Makes a small panel go the way of a large one: many blocks, rebuilt on every pass."

    def shrink(cells=1):
        monkeypatch.setattr("panelspec_nb.regression.blocks.BLOCK_CELLS", cells)
        monkeypatch.setattr("panelspec_nb.regression.blocks.KEPT_CELLS", 0)
        monkeypatch.setattr("panelspec_nb.design.columns.MOMENT_ROWS", 50)

    return shrink


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
