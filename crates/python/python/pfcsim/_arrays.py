"""Traces in NumPy arrays, dicts of columns and data frames."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pfcsim import _native
from pfcsim._errors import DataError, UsageError

Column: TypeAlias = NDArray[Any]

_COLUMNS = ("block", "offset", "size", "time", "op", "volume")
_LAYOUT = "give `block`, or `offset` and `size` in bytes"
_READS, _WRITES = ("r", "read"), ("w", "write")
_NS_PER_SECOND = 10**9
_MAX_SECONDS = 2**64 // _NS_PER_SECOND - 1
_MAX_VOLUME = 2**32 - 1


def trace(name: str, data: object) -> _native.ArrayTrace:
    """Checks every value, so that none is rounded, wrapped or guessed at."""
    columns = _columns(name, data)
    _check_layout(name, columns)
    packed = {}
    for key, column in columns.items():
        place = f"{name}: `{key}`"
        if key == "time":
            numbers = _nanoseconds(place, column)
        elif key == "op":
            numbers = _writes(place, column)
        else:
            numbers = _whole(place, column, _MAX_VOLUME if key == "volume" else None)
        packed[key] = numbers.astype("<u8", copy=False).tobytes()
    return _native.ArrayTrace(name, packed)


def _columns(name: str, data: Any) -> dict[str, Column]:
    if isinstance(data, Mapping) or hasattr(data, "columns"):
        keys = list(data if isinstance(data, Mapping) else data.columns)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        keys = list(data.dtype.names)
    elif isinstance(data, list | tuple | range) or hasattr(data, "__array__"):
        keys, data = ["block"], {"block": data}
    else:
        raise UsageError(f"trace: takes a path, an array or columns, not {type(data).__name__}")
    for key in keys:
        if key not in _COLUMNS:
            raise UsageError(f"{name}: unknown column `{key}` (known: {', '.join(_COLUMNS)})")
    return {key: _column(f"{name}: `{key}`", data[key]) for key in keys}


def _column(place: str, values: Any) -> Column:
    # NumPy has no time zones, and would make objects of pandas' zoned times.
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        values = np.asarray(values, dtype="datetime64[ns]")
    try:
        column = np.asarray(values)
    except ValueError as error:
        raise DataError(f"{place} is no array: {error}") from None
    if column.ndim != 1:
        raise DataError(f"{place} must have one dimension, not the shape {column.shape}")
    if isinstance(values, np.ma.MaskedArray):
        _refuse(place, values, np.ma.getmaskarray(values), "masked")
    return column


def _check_layout(name: str, columns: Mapping[str, Column]) -> None:
    if "block" in columns:
        for key in ("offset", "size", "volume"):
            if key in columns:
                raise UsageError(f"{name}: `{key}` does not go with `block`; {_LAYOUT}")
    elif "offset" not in columns or "size" not in columns:
        raise UsageError(f"{name}: a column is missing; {_LAYOUT}")
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        each = ", ".join(f"`{key}` has {len(column)}" for key, column in columns.items())
        raise DataError(f"{name}: the columns differ in length: {each}")
    if lengths == {0}:
        raise DataError(f"{name}: the trace has no requests")


def _refuse(place: str, column: Column, bad: Column, cause: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise DataError(f"{place} at index {row} is {cause}: {column[row]}")


def _whole(place: str, column: Column, maximum: int | None) -> Column:
    if column.dtype.kind not in "iu":
        raise DataError(f"{place} must have an integer type, not {column.dtype}")
    _refuse(place, column, column < 0, "negative")
    if maximum is not None:
        _refuse(place, column, column.astype(np.uint64) > maximum, f"above {maximum}")
    return column


def _nanoseconds(place: str, column: Column) -> Column:
    if column.dtype.kind in "mM":
        _refuse(place, column, np.isnat(column), "no time")
        exact = column.astype(f"{column.dtype.kind}8[ns]")
        _refuse(place, column, exact.astype(column.dtype) != column, "beyond 64 bits of nanoseconds")
        return _whole(place, exact.astype(np.int64), None)
    if column.dtype.kind not in "iuf":
        raise DataError(f"{place} must be seconds, datetime64 or timedelta64, not {column.dtype}")
    seconds = column.astype(np.float64)
    _refuse(place, column, np.isnan(seconds), "no time")
    _refuse(place, column, seconds < 0, "negative")
    _refuse(place, column, seconds > _MAX_SECONDS, "too large to be seconds")
    # Apart, because a float cannot hold the nanoseconds since 1970.
    fraction, whole = np.modf(seconds)
    nanoseconds: Column = whole.astype(np.uint64) * np.uint64(_NS_PER_SECOND)
    nanoseconds += np.rint(fraction * _NS_PER_SECOND).astype(np.uint64)
    return nanoseconds


def _writes(place: str, column: Column) -> Column:
    # Formats disagree on whether 1 is a read or a write.
    if column.dtype.kind not in "SUOT":
        raise DataError(f'{place} must be text ("r", "w", "read" or "write"), not {column.dtype}')
    text = column.astype(object).astype(str) if column.dtype.kind == "T" else column.astype(str)
    spellings, rows = np.unique(text, return_inverse=True)
    lower = np.char.lower(spellings)
    _refuse(place, column, ~np.isin(lower, _READS + _WRITES)[rows], 'none of "r", "w", "read" and "write"')
    return np.isin(lower, _WRITES)[rows]
