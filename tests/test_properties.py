"""What the statistic must not depend on."""

import numpy as np
import pytest
from common import assert_same, make_panel, run
from hypothesis import given, settings
from hypothesis import strategies as st

seeded = settings(derandomize=True, deadline=None, max_examples=20, database=None)
panels = st.builds(
    make_panel, st.integers(0, 10**6), st.just(120), st.just(4), st.sampled_from([0, 0.2])
)
options = st.fixed_dictionaries(
    {
        "formula": st.sampled_from(
            ["y ~ x + z + d", "y ~ x + I(x**2) + z", "y ~ x + s(z)", "y ~ s(z) + x:s(z)"]
        ),
        "terms": st.sampled_from([3, 5, range(3, 6)]),
        "basis": st.sampled_from(["power", "spline"]),
        "transform": st.sampled_from(["within", "fd"]),
        "cov": st.sampled_from(["robust", "homoskedastic"]),
        "time_effects": st.booleans(),
        "weights": st.sampled_from([None, "w_id"]),
    }
)
scales = st.builds(
    lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.integers(-12, 12)
)
pytestmark = pytest.mark.filterwarnings(
    "ignore:The null's series"
)  # by chance, once in a thousand


@seeded
@given(panels, options, st.integers(0, 100))
def test_row_order_and_labels(data, options, seed):
    labels = np.random.default_rng(seed).permutation(120)
    changed = data.sample(frac=1, random_state=seed).assign(
        id=lambda d: [f"f{i}" for i in labels[d.id]]
    )
    assert_same(run(changed, **options), run(data, **options))


@seeded
@given(panels, options, st.sampled_from("xzy"), scales, st.floats(-1e4, 1e4))
def test_units_and_origin(data, options, name, scale, origin):
    changed = data.assign(**{name: (data[name] + origin) * scale})
    assert_same(run(changed, **options), run(data, **options), rel=1e-7)


@seeded
@given(panels, options)
def test_entity_constant_and_null_function_added_to_y(data, options):
    changed = data.assign(y=data.y + 1e3 * np.sin(data.id) + 7 * data.x)
    assert_same(run(changed, **options), run(data, **options))


@seeded
@given(st.integers(0, 10**6), options)
def test_within_equals_differences_at_two_periods(seed, options):
    data = make_panel(seed, n=150, T=2)
    fd, within = (run(data, **options | {"transform": name}) for name in ("fd", "within"))
    assert (fd.df, fd.statistic) == (within.df, pytest.approx(within.statistic, rel=1e-9))


@seeded
@given(panels, scales)
def test_scale_of_the_weights(data, scale):
    assert_same(run(data.assign(w=data.w * abs(scale)), weights="w"), run(data, weights="w"))
