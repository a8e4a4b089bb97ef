"""What to fit and how: from the arguments of `fit` to the library's options."""
from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._columns import Table, read_table
from ._errors import UsageError
from ._library import KEYWORDS
from ._simulator import Simulator, positive_count


@dataclass(frozen=True)
class Request:
    model: str | Simulator
    table: Table = field(default_factory=Table)
    priors: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)
    options: Mapping[str, object] = field(default_factory=dict)
    latents: bool = False
    processes: int = 1
    progress: bool | None = None
    checkpoint: bytes | None = None  # to carry on from

    def __post_init__(self) -> None:
        if positive_count("processes", self.processes) > 1 and isinstance(self.model, str):
            raise UsageError("processes is for Python simulators. A plugin runs on all cores, or "
                             "on as many as `threads` says.")

    def named_options(self) -> Iterator[tuple[str, str]]:
        for name, prior in self.priors.items():
            yield "prior", f"{name}={prior}"
        for name, value in self.settings.items():
            if value is not None:
                yield "set", f"{name}={spell(value)}"
        for name, value in self.options.items():
            if value is not None:
                yield name.replace("_", "-"), spell(value)


def spell(value: Any) -> str:
    """As it would stand on the command line."""
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, (bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={spell(entry)}" for name, entry in value.items())
    if isinstance(value, (list, tuple)):
        return ",".join(map(spell, value))
    return str(value)


def checked_priors(priors: Any) -> dict[str, str]:
    example = 'as in priors={"b": "normal(0, 5)"}.'
    if not isinstance(priors, Mapping):
        raise UsageError(f"priors must be a dict, {example}")
    for name, prior in priors.items():
        if not isinstance(name, str) or not isinstance(prior, str):
            raise UsageError(f"the prior of {name!r} and its name must be strings, {example}")
    return dict(priors)


def simulator_request(model: Simulator, data: Any, priors: dict[str, str],
                      options: Mapping[str, object]) -> Request:
    if data is not None:
        raise UsageError("a Simulator has its data already, as `observed`. Leave out data.")
    for name in priors:
        if name not in model.priors:
            raise UsageError(f"the simulator has no parameter '{name}'. Its parameters are "
                             f"{', '.join(model.priors)}.")
    columns = model.observed.reshape(len(model.observed), -1).T
    return Request(model, read_table(dict(zip(model.summary_names, columns))),
                   checked_priors({**model.priors, **priors}), options=options)


def plugin_request(model: Any, data: Any, priors: dict[str, str],
                   keywords: Mapping[str, object]) -> Request:
    """A keyword that is no option is a setting of the plugin."""
    if not isinstance(model, (str, os.PathLike)):
        raise UsageError("the model must be a plugin's name or path, or an mlvb.Simulator. Wrap a "
                         "function as mlvb.Simulator(simulate, priors, observed).")
    options = {name: value for name, value in keywords.items() if name in KEYWORDS}
    settings = {name: value for name, value in keywords.items() if name not in KEYWORDS}
    if isinstance(data, (str, os.PathLike)):
        options["data"], data = data, None
    return Request(spell(model), Table() if data is None else read_table(data), priors, settings,
                   options)
