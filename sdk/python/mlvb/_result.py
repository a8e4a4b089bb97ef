"""What a fit found."""
from __future__ import annotations

import contextlib
import csv
import ctypes
import html
import importlib
import inspect
import io
import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._abi import Array
from ._library import call, decode, in_python_terms, library, version

REPORT_HEIGHT = 700  # pixels, in a notebook
LABELS = ("group", "effect", "series", "state")
SPREADSHEET_GUARD = re.compile(r"^'(?=\s*[=+@-].)")  # the CSV files put it before a formula


class Text(str):
    """A string that a prompt shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A posterior. It is plain data, so it can be pickled.

    Attributes
    ----------
    draws
        Each parameter's equally weighted draws, in random order.
    result
        All that the command's JSON holds: `parameters`, `log_evidence`, `settings` and so on.
    effects
        The columns `group`, `effect`, `mean` and `sd` of a model's latent effects, if the fit had
        ``latents=True`` or `out`; otherwise None.
    states
        Likewise, a state-space model's smoothed states: `row`, `time`, `state`, `mean` and so on.
    report
        A page of HTML, with plots.
    """

    __module__ = "mlvb"

    draws: dict[str, Array]
    result: dict[str, Any]
    effects: dict[str, NDArray[Any]] | None
    states: dict[str, NDArray[Any]] | None
    report: str
    _table: str

    @property
    def trusted(self) -> bool:
        """If false, do not use the posterior. The first `warnings` say why."""
        return bool(self.result["trusted"])

    @property
    def warnings(self) -> list[str]:
        """Doubts about the fit, each with what to do."""
        return [in_python_terms(warning) for warning in self.result["warnings"]]

    @property
    def notes(self) -> list[str]:
        """How the input was read, with no doubt implied."""
        return [in_python_terms(note) for note in self.result["notes"]]

    def summary(self) -> str:
        """The table that the command prints, followed by any warnings."""
        return Text("\n".join([self._table.rstrip(), *(f"Warning: {w}" for w in self.warnings)]))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        """The report has its own styles, so it goes in a frame."""
        verdict = "" if self.trusted else "<p><strong>This fit should not be trusted.</strong></p>"
        return (f"{verdict}<pre>{html.escape(self.summary())}</pre>"
                "<details><summary>Plots and diagnostics</summary>"
                f'<iframe sandbox title="Report" width="100%" height="{REPORT_HEIGHT}" '
                f'style="border: 0" srcdoc="{html.escape(self.report)}"></iframe></details>')

    def to_arviz(self) -> Any:
        """The draws as one chain of an ArviZ InferenceData, or from ArviZ 1.0 a DataTree.

        They are not a Markov chain, so take their errors from `result`, not from R-hat.
        """
        try:
            arviz = importlib.import_module("arviz")
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ: pip install arviz") from error
        groups = {"posterior": {name: draws[np.newaxis] for name, draws in self.draws.items()}}
        if "posterior" in inspect.signature(arviz.from_dict).parameters:
            converted = arviz.from_dict(**groups)
        else:
            converted = arviz.from_dict(groups)
        converted.posterior.attrs.update(inference_library="mlvb",
                                         inference_library_version=version(),
                                         trusted=int(self.trusted))
        return converted


def read_cells(name: str, cells: list[str]) -> NDArray[Any]:
    if name not in LABELS:
        with contextlib.suppress(ValueError):  # times may be dates
            return np.array([(int if name == "row" else float)(cell) for cell in cells])
    return np.array([SPREADSHEET_GUARD.sub("", cell) for cell in cells])


def read_latents(handle: int, file: bytes) -> dict[str, NDArray[Any]] | None:
    text = library.mlvb_result_text(handle, file, None)
    if not text:
        return None
    columns = zip(*csv.reader(io.StringIO(decode(text), newline="")))
    return {name: read_cells(name, cells) for name, *cells in columns}


def read_result(handle: int) -> Fit:
    def text(name: bytes) -> str:
        return decode(call("result_text", handle, name))

    result = json.loads(text(b"result.json"))
    count, width = ctypes.c_size_t(), ctypes.c_size_t()
    values = library.mlvb_result_draws(handle, ctypes.byref(count), ctypes.byref(width))
    shape = count.value, width.value
    matrix = np.ctypeslib.as_array(values, shape) if count.value else np.empty(shape)
    draws = {row["name"]: column.copy() for row, column in zip(result["parameters"], matrix.T)}
    return Fit(draws, result, read_latents(handle, b"effects.csv"),
               read_latents(handle, b"states.csv"), text(b"report.html"), text(b"summary"))
