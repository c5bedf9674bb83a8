"""GPBoost as a peer of the model, and the scores of a prediction with error bars."""

import numpy as np
from scipy.stats import norm

from aaviz._common.arrays import Floats


def by_gpboost(
    nodes: Floats, values: Floats, x: Floats, smoothness: float
) -> tuple[Floats, Floats]:
    """Values and standard errors of a Matérn field, in Vecchia's approximation."""
    import gpboost

    model = gpboost.GPModel(
        gp_coords=nodes,
        cov_function="matern",
        cov_fct_shape=smoothness,
        gp_approx="vecchia",
        num_neighbors=20,
    )
    mean = values.mean()
    model.fit(y=values - mean)
    found = model.predict(gp_coords_pred=x, predict_var=True)
    return found["mu"] + mean, np.sqrt(found["var"])


def scores(values: Floats, errors: Floats, truth: Floats) -> dict[str, float]:
    """The CRPS is the continuous ranked probability score of a normal forecast; lower is better."""
    z = (truth - values) / errors
    crps = errors * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    return {
        "RMS error": float(np.sqrt(np.nanmean((values - truth) ** 2))),
        "CRPS": float(np.nanmean(crps)),
        "95 % interval covers": float(np.mean(np.abs(z) < 1.96)),
    }
