"""From data frames and arrays to the library's columns."""
from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from ctypes import POINTER, c_char_p, c_double
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi as abi
from ._abi import Array
from ._errors import UsageError
from ._library import encode

# Beyond this a double cannot tell whole numbers apart, so they must be identifiers.
LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class Column:
    values: Array  # numbers, or indices of levels; NaN where missing
    levels: tuple[str, ...] = ()
    ordinal: bool = False

    def describe(self, name: str) -> abi.Column:
        """The struct keeps alive all that it points to."""
        levels = (c_char_p * len(self.levels))(*map(encode, self.levels))
        return abi.Column(name=encode(name), rows=len(self.values),
                          values=self.values.ctypes.data_as(POINTER(c_double)),
                          level_count=len(levels), levels=levels,
                          traits=abi.TRAIT_ORDINAL if self.ordinal else 0)


@dataclass
class Table:
    """A copy of the user's data. A column that no model could read matters only if one asks."""

    columns: dict[str, Column] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # what each holds

    def explain(self, message: str) -> str:
        """Adds why the columns that an error names are not there."""
        for name, content in self.left_out.items():
            if f"'{name}'" in message or not self.columns:
                message += (f"\nThe column '{name}' was left out, because it holds {content}. "
                            "Convert it to numbers or to strings.")
        return message


class Unreadable(Exception):
    """A column holds what this says."""


def spell(label: object) -> str:
    if isinstance(label, bytes):
        return label.decode(errors="surrogateescape")
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label)


def sort_labels(labels: Iterable[str]) -> list[str]:
    """As a file's are: as numbers if all are numbers, and otherwise by their bytes."""
    ordered = sorted(labels, key=encode)
    try:
        return sorted(ordered, key=float)
    except ValueError:
        return ordered


def from_labels(cells: NDArray[Any], present: NDArray[np.bool_]) -> Column:
    labels = [spell(cell) for cell in cells[present].tolist()]
    index = {level: i for i, level in enumerate(sort_labels(set(labels)))}
    values = np.full(len(cells), np.nan)
    values[present] = [index[label] for label in labels]
    return Column(values, tuple(index))


def from_numbers(cells: NDArray[Any], present: NDArray[np.bool_]) -> Column:
    values = np.full(len(cells), np.nan)
    values[present] = cells[present]
    huge = np.flatnonzero(np.abs(values) > LARGEST_EXACT)
    if len(huge) and isinstance(cells[huge[0]], numbers.Integral):
        return from_labels(cells, present)
    return Column(values)


def from_categorical(categorical: Any) -> Column:
    codes = np.asarray(categorical.codes, dtype=float)
    return Column(np.where(codes < 0, np.nan, codes), tuple(map(spell, categorical.categories)),
                  bool(categorical.ordered))


def from_objects(cells: NDArray[Any], present: NDArray[np.bool_]) -> Column:
    present = present & [not (cell is None or isinstance(cell, float) and np.isnan(cell))
                         for cell in cells]
    kinds = set(map(type, cells[present]))
    if all(issubclass(kind, (numbers.Real, np.bool_)) for kind in kinds):
        return from_numbers(cells, present)
    if all(issubclass(kind, (str, bytes)) for kind in kinds):
        return from_labels(cells, present)
    raise Unreadable("values of type " + " and ".join(sorted(kind.__name__ for kind in kinds)))


def read_column(given: Any) -> Column:
    if hasattr(getattr(given, "dtype", None), "ordered"):  # pandas's categories
        return from_categorical(getattr(given, "cat", given))
    # NumPy would turn the numbers in a list with strings into strings, and its NaN into "nan".
    plain = isinstance(given, (list, tuple))
    cells = np.asarray(given, dtype=object if plain else None)
    if cells.ndim != 1:
        raise Unreadable(f"an array of shape {cells.shape}")
    present = np.ones(len(cells), dtype=bool)
    if isinstance(given, np.ma.MaskedArray):
        present = ~np.broadcast_to(given.mask, cells.shape)
    elif hasattr(given, "isna"):
        present = ~np.asarray(given.isna())
    if cells.dtype.kind in "biuf":
        return from_numbers(cells, present)
    if cells.dtype.kind in "OSUT":
        return from_objects(cells.astype(object), present)
    raise Unreadable(f"values of type {cells.dtype}")


def named_columns(data: Any) -> Iterable[tuple[object, Any]]:
    if isinstance(data, Mapping) or hasattr(data, "columns") and hasattr(data, "items"):
        return list(data.items())
    names = (getattr(data, "column_names", None) or getattr(data, "columns", None)
             or getattr(getattr(data, "dtype", None), "names", None))
    if names:
        return [(name, data[name]) for name in names]
    if np.ndim(data) == 1:
        return [(getattr(data, "name", None) or "x", data)]
    raise UsageError("data must be a data frame, a dict of columns, one column, or the path of a "
                     f"file. This is a {type(data).__name__} of shape {np.shape(data)}.")


def read_table(data: Any) -> Table:
    table = Table()
    for key, given in named_columns(data):
        name = spell(key)
        if name in table.columns:
            raise UsageError(f"two columns are named '{name}'. Rename one of them.")
        try:
            table.columns[name] = read_column(given)
        except Unreadable as content:
            table.left_out[name] = str(content)
    if not table.columns:
        raise UsageError(table.explain("the data have no column of numbers or labels."))
    return table
