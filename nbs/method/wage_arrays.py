"""The quadratic wage equation as arrays, for the pages of this folder."""

import numpy as np
from numpy.typing import NDArray

import panelspec_nb as ps
from panelspec_nb.method.transform import within


def wage_arrays(residuals: bool = False) -> tuple[NDArray[np.generic], ...]:
    """Y, W, Z and where each person's rows start, with one variable in each row.

    With `residuals`, the first three are e, Q and Z-tilde, as on the page about residuals.
    """
    wages = ps.load_wages()
    starts = np.arange(0, len(wages) + 1, 7)
    wks, exp = ((x - x.mean()) / x.std() for x in (wages.wks, wages.exp))
    dummies = [wages[name] for name in ("occ", "ind", "south", "smsa", "ms", "union")]
    products = [wks**a * exp**b for a in (1, 2, 3) for b in (1, 2, 3)]
    Y, W = wages.lwage.to_numpy(), np.array([wks, exp, exp**2, *dummies])
    Z = np.array([wks**2, wks**3, exp**3, *products])
    if not residuals:
        return Y, W, Z, starts
    Y, W, Z = (within(A, starts) for A in (Y, W, Z))
    Q = np.linalg.qr(W.T)[0].T
    return Y - Y @ Q.T @ Q, Q, Z - Z @ Q.T @ Q, starts
