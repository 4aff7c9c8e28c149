import matplotlib.pyplot as plt
import numpy as np
import pytest
from common import make_panel, refused, run
from naive import Naive, products, series

DEPARTURES = {
    "x": lambda d: 0.3 * d.x**2,
    "z": lambda d: np.cos(d.z) * 2,
    "x:z": lambda d: 0.5 * d.x * d.z,
}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("planted", DEPARTURES)
def test_points_to_the_planted_departure(planted, seed):
    data = make_panel(seed, n=400)
    result = run(data.assign(y=data.y + DEPARTURES[planted](data)), terms=range(3, 9))
    assert result.components.index[0] == planted
    assert result.components.pvalue_holm.iloc[0] < 0.001
    assert f"strongest in {planted}." in " ".join(result.summary().split())


@pytest.mark.parametrize("cov", ["robust", "homoskedastic"])
def test_each_block_is_its_own_lm_test(cov):
    data = make_panel()
    table = run(data, cov=cov).components
    blocks = {
        "x": series(data.x, 3)[1:],
        "z": series(data.z, 3)[1:],
        "x:z": products(data.x, data.z, 3),
    }
    for name, Z in blocks.items():
        expected = Naive(data, [data.x, data.z, data.d], Z, cov=cov)
        assert (table.df[name], table.statistic[name]) == (
            expected.r,
            pytest.approx(expected.statistic()),
        )
    assert table.pvalue_holm.iloc[0] == pytest.approx(min(1, 3 * table.pvalue.min()))


def test_the_curve_drawn_is_the_departure():
    data = make_panel(n=5000)
    ax = run(data.assign(y=data.y + data.z**2)).plot("z")
    z, height = ax.lines[0].get_data()
    inner = np.abs(z) < 2
    np.testing.assert_allclose(height[inner], z[inner] ** 2 - 1, atol=0.15)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z", "Departure in y")


def test_a_pair_is_drawn_at_three_values_of_the_other():
    data = make_panel(n=1000)
    ax = run(data.assign(y=data.y + 3 * data.x * data.z)).plot("x:z")
    values = [float(text.get_text()) for text in ax.get_legend().get_texts()]
    np.testing.assert_allclose(values, data.z.quantile([1 / 6, 1 / 2, 5 / 6]), atol=0.01)
    for line, z in zip(ax.lines, values, strict=False):
        x, height = line.get_data()
        assert np.median(np.abs(height - 3 * x * z)) < 0.3
        assert data.x.min() < x.min() and x.max() < data.x.max()


def test_only_what_is_significant_gets_a_panel():
    data = make_panel(n=400)
    assert len(run(data).plot().figure.axes) == 1
    figure = (
        run(data.assign(y=data.y + data.x**2 + np.cos(data.z) * 3), interaction_terms=0)
        .plot()
        .figure
    )
    assert [ax.get_ylabel() for ax in figure.axes] == ["Departure in y", ""]


def test_plot_takes_axes_and_names_that_look_like_mathematics():
    data = make_panel().rename(columns={"z": r"$\oops$"})
    result = run(data, r"y ~ x + `$\oops$`")
    result.plot().figure.canvas.draw()
    _, ax = plt.subplots()
    assert result.plot(ax=ax) is ax
    with refused("Unknown component 'xx'. Did you mean 'x'"):
        result.plot("xx")
    with refused("numeric variables can be drawn"):
        run(data, "y ~ x", alternative="C(year)").plot()
