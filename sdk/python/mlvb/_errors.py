"""What mlvb raises and warns of."""
from __future__ import annotations

from ._abi import Array


class Error(Exception):
    """A fit failed. The message names the cause and the remedy."""

    __module__ = "mlvb"


class UsageError(Error, ValueError):
    """The data, the model's settings or the options will not do."""

    __module__ = "mlvb"


class SimulatorError(Error):
    """A Python simulator raised an exception, which is this one's cause, or gave a bad result.

    `theta` has a row for each simulation in the smallest call that was seen to fail. That call's
    generator was `numpy.random.default_rng(seed)`.
    """

    __module__ = "mlvb"

    def __init__(self, message: str, theta: Array, seed: int) -> None:
        super().__init__(message, theta, seed)
        self.theta = theta
        self.seed = seed

    def __str__(self) -> str:
        return str(self.args[0])


class FitWarning(UserWarning):
    """A remark on a fit that can still be trusted."""

    __module__ = "mlvb"


class DoubtfulFitWarning(FitWarning):
    """A fit should not be trusted. The message says why, and what to do."""

    __module__ = "mlvb"
