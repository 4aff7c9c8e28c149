"""The draws of a wide series test are the same with and without their middle matrices."""

import numpy as np
import pytest
from common import make_panel

import panelspec_nb as ps
from panelspec_nb.series import bootstrap


@pytest.mark.parametrize("effects", ["id", "id + group"])
@pytest.mark.parametrize("multiplier", ["rademacher", "mammen"])
def test_iterative_refinement_gives_the_exact_draws(effects, multiplier, monkeypatch):
    data = make_panel(n=900, T=3, missing=0.1).assign(group=lambda d: d.index % 50)
    settings = {"terms": 6, "interaction_terms": 5, "multiplier": multiplier, "rng": 0}

    def draws():
        formula = f"y ~ x + z + w | {effects}"
        return ps.spec_test(formula, data, bootstrap=29, **settings).null_distribution

    solved, refined = [], bootstrap.refined_statistics
    monkeypatch.setattr(
        bootstrap, "refined_statistics", lambda *a: solved.append(refined(*a)) or solved[-1]
    )
    iterated = draws()
    assert solved and solved[0] is not None
    monkeypatch.setattr(bootstrap, "is_solved_iteratively", lambda *_: False)
    np.testing.assert_allclose(iterated, draws(), rtol=1e-7)
