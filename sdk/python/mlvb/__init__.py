"""Bayesian inference for likelihoods that can only be simulated, or are integrals.

    def simulate(theta, rng):
        return theta + rng.normal(size=theta.shape)

    model = mlvb.Simulator(simulate, priors={"mu": "normal(0, 1)"}, observed=[0.8])
    print(mlvb.fit(model).summary())

`fit` also takes any compiled plugin, such as the shipped "glmm" for mixed models.
"""
from ._errors import DoubtfulFitWarning, Error, FitWarning, SimulatorError, UsageError
from ._fitting import fit, resume
from ._library import version as _version
from ._result import Fit
from ._simulator import Simulator

__version__ = _version()
__all__ = ["DoubtfulFitWarning", "Error", "Fit", "FitWarning", "Simulator", "SimulatorError",
           "UsageError", "fit", "resume"]
