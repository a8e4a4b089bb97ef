"""From data frames and arrays to the library's columns."""
from __future__ import annotations

import datetime
import numbers
import re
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
    """A copy of the user's data.

    A column that cannot be read is passed as infinities, so it is an error only if the model asks
    for it. Were it left out, a model for which it is optional would go on without it.
    """

    columns: dict[str, Column] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)  # what each holds

    def explain(self, message: str) -> str:
        """The true cause, if an error is about one of those columns."""
        for name, content in self.unreadable.items():
            if f"'{name}'" in message and re.search(r"\binf", message, re.IGNORECASE):
                return (f"column '{name}' holds {content}. Convert it to numbers, strings or "
                        "dates.")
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


def from_dates(cells: NDArray[Any], present: NDArray[np.bool_]) -> Column:
    """As labels, spelt as in a file and no finer than they need."""
    present = present & ~np.isnat(cells)
    for unit in ("D", "s"):
        coarse = cells.astype(f"datetime64[{unit}]")
        if np.all(coarse[present] == cells[present]):
            cells = coarse
            break
    return from_labels(np.char.replace(np.datetime_as_string(cells), "T", " "), present)


def without_zone(date: datetime.date) -> datetime.date:
    if isinstance(date, datetime.datetime) and date.tzinfo:
        return date.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return date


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
    if all(issubclass(kind, datetime.date) for kind in kinds):
        dates = [without_zone(cell) if known else None for cell, known in zip(cells, present)]
        return from_dates(np.array(dates, dtype="datetime64[us]"), present)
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
    if cells.dtype.kind == "M":
        return from_dates(cells, present)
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
            table.unreadable[name] = str(content)
            table.columns[name] = Column(np.empty(0))  # which keeps its place
    rows = max((len(column.values) for column in table.columns.values()), default=0)
    if not rows:
        found = "".join(f" '{name}' holds {what}." for name, what in table.unreadable.items())
        raise UsageError(f"the data have no rows of numbers, strings or dates.{found}")
    for name in table.unreadable:
        table.columns[name] = Column(np.full(rows, np.inf))
    return table
