"""A model that is a Python function."""
from __future__ import annotations

import inspect
import numbers
from collections.abc import Mapping
from typing import Any, Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from ._abi import Array
from ._errors import UsageError

Function = Callable[[Array, np.random.Generator], Union[ArrayLike, Mapping[str, ArrayLike]]]


class BadResult(Exception):
    """The simulator returned what this says."""


class Simulator:
    """A model that can only be simulated, with its priors and the observed summaries.

    Parameters
    ----------
    simulate
        ``simulate(theta, rng)`` takes an array of shape (n, p), with a column for each of
        `priors` in their order, and returns summaries of shape (n, d). All its randomness must
        come from `rng`, a NumPy Generator. A row with an infinity has zero likelihood. A row with
        a NaN has failed, which ends the fit unless that has ``on_failure="zero"``.
    priors
        Each parameter's name and distribution, as in ``{"a": "uniform(-1, 1)"}``.
    observed
        The d summaries of the real data. A dict or a Series also names them, and simulated
        summaries that have names are then matched by those. Otherwise they go by position. If
        they are a matrix, each simulation may be a matrix of that shape.
    independent
        If true, each row of `observed` is a data set of its own, and one simulation is like one.
    vectorized
        If false, `simulate` takes one theta of shape (p,), and returns shape (d,).
    batch_size
        The most rows that a vectorized simulator gets in one call. The digits depend on it.
    """

    __module__ = "mlvb"

    def __init__(self, simulate: Function, priors: Mapping[str, str],
                 observed: ArrayLike | Mapping[str, float], *, independent: bool = False,
                 vectorized: bool = True, batch_size: int = 128) -> None:
        if not callable(simulate):
            raise UsageError("simulate must be a function of theta and rng.")
        if not isinstance(priors, Mapping) or not priors:
            raise UsageError('priors must name each parameter, as in {"a": "uniform(-1, 1)"}.')
        self.simulate = simulate
        self.priors = dict(priors)
        self.observed, self.summary_names = read_observed(observed, independent)
        self._named = bool(named_parts(observed))
        self.vectorized = vectorized
        self.batch_size = positive_count("batch_size", batch_size) if vectorized else 1
        self._source = source_of(simulate)

    @property
    def name(self) -> str:
        """The name of the function."""
        name = str(getattr(self.simulate, "__name__", type(self.simulate).__name__))
        return name if name.isidentifier() else "simulator"

    def __repr__(self) -> str:
        return f"<mlvb.Simulator {self.name} of {', '.join(self.priors)}>"

    def _summarize(self, theta: Array, seed: int) -> Array:
        """One call of the function, on a copy of theta, as an array of shape (n, d)."""
        given = theta.copy() if self.vectorized else theta[0].copy()
        returned = self.simulate(given, np.random.default_rng(seed))
        advice = ". If it takes one theta at a time, pass vectorized=False" * self.vectorized
        summaries = self._in_order(returned)
        if summaries is None:
            raise BadResult(f"a {type(returned).__name__} that is not an array of real "
                            f"numbers{advice}")
        rows = (len(theta),) if self.vectorized else ()
        width = len(self.summary_names)
        shapes = [rows + (width,), rows + self.observed.shape[1:]]
        if summaries.shape not in shapes + [rows] * (width == 1):
            raise BadResult(f"shape {summaries.shape} for theta of shape {given.shape}, where the "
                            f"observed summaries call for {shapes[0]}{advice}")
        return summaries.reshape(len(theta), -1)

    def _in_order(self, returned: Any) -> Array | None:
        """As numbers, whose last axis follows the observed summaries if both have names."""
        if isinstance(returned, (list, tuple)) and not hasattr(returned, "_fields") and any(
                map(named_parts, returned)):  # a record for each theta
            return as_numbers([self._in_order(record) for record in returned])
        parts = named_parts(returned)
        names = [name for name, _ in parts]
        if not self._named and isinstance(returned, Mapping):
            raise BadResult("a dict, but the observed summaries have no names to match it by. "
                            "Give `observed` as a dict too")
        if not self._named or not parts:
            return as_numbers(returned)
        if sorted(names) != sorted(self.summary_names):
            raise BadResult(f"summaries named {names}, but the observed ones are named "
                            f"{self.summary_names}. Give both the same names, or return a plain "
                            "array to match them by position")
        by_name = dict(parts)
        columns = [as_numbers(by_name[name]) for name in self.summary_names]
        stacked = as_numbers(columns)
        if stacked is None or any(column is None for column in columns):
            return None
        return np.moveaxis(stacked, 0, -1)


def named_parts(value: Any) -> list[tuple[str, Any]]:
    """The entries of a dict, a Series or a named tuple, or the columns of a data frame or a
    structured array. Labels that are all integers, as pandas gives by default, are no names."""
    if hasattr(value, "_fields"):
        return list(zip(value._fields, value))
    if hasattr(value, "items"):
        parts = list(value.items())
    else:
        fields: Any = getattr(getattr(value, "dtype", None), "names", None)
        columns: Any = getattr(value, "columns", ())
        parts = [(name, value[name]) for name in fields or columns]
    if all(isinstance(name, numbers.Integral) for name, _ in parts):
        return []
    return [(str(name), part) for name, part in parts]


def positive_count(name: str, value: Any) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 1:
        raise UsageError(f"{name} must be a whole number of 1 or more, not {value!r}.")
    return int(value)


def as_numbers(value: Any) -> Array | None:
    """A copy, in which what was masked is NaN; or None if it is not an array of real numbers."""
    try:
        array = np.asanyarray(value)
        if value is None or array.dtype.kind not in "biufO":
            return None
        floats: Any = array.astype(float)
    except (TypeError, ValueError):
        return None
    return np.asarray(floats.filled(np.nan) if hasattr(floats, "filled") else floats)


def read_observed(observed: Any, independent: bool) -> tuple[Array, list[str]]:
    """The values, with a first axis for the data sets; and the names of one set's summaries."""
    parts = named_parts(observed)
    keys = [name for name, _ in parts]
    if len(set(keys)) < len(keys):
        raise UsageError(f"observed repeats a name among {keys}. Give each summary its own.")
    values = as_numbers([part for _, part in parts] if parts else observed)
    if values is None or not values.size:
        raise UsageError("observed must be an array or a dict of numbers: the summaries of the "
                         "real data, as the simulator would return them for one theta.")
    if keys:  # each names a column, as in a data frame
        values = values.reshape(len(keys), -1).T
        if len(values) > 1 and not independent:
            raise UsageError("observed has several values under one name. If each row is a data "
                             "set of its own, pass independent=True. Otherwise give an array.")
    else:
        values = np.atleast_1d(values) if independent else values[np.newaxis]
    names = keys or [f"s{k + 1}" for k in range(values[0].size)]
    for k, value in enumerate(values.flat):
        if not np.isfinite(value):
            raise UsageError(f"the observed summary '{names[k % len(names)]}' is {value}. Each "
                             "must be finite.")
    return values, names


def source_of(function: Callable[..., object]) -> str:
    """By which a checkpoint on the disk knows that the simulator has not been edited."""
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        return ""
