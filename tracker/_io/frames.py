"""Data frames in and out: pandas, polars, pyarrow, and dicts of arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker._data.errors import InputError
from tracker._io.table import TEXT, Table

_NAME = "the table"


def table_from(frame: Any, path: str = _NAME) -> Table:
    """A caller's table as ours. A pandas index with a name, or of times, is a column."""
    if isinstance(frame, Mapping):
        columns = {str(name): _from_values(values, name) for name, values in frame.items()}
        if len({len(values) for values in columns.values()}) > 1:
            raise InputError(f"{path}: its columns differ in length")
    else:
        columns = {str(series.name): _from_series(series) for series in _series_of(frame)}
    if not columns:
        raise InputError(f"{path}: there are no columns")
    lines = np.arange(len(next(iter(columns.values())))) + 1
    header = tuple(name.strip() for name in columns)
    return Table(path, header, tuple(columns.values()), lines, counts="row")


def frame_like(model: Any, columns: Mapping[str, NDArray[Any]], aligned: bool = False) -> Any:
    """The columns as a table of the model's kind. Masked integers become nulls, or else NaN.

    An `aligned` table takes the model's index, if it has one.
    """
    if model is None or isinstance(model, Mapping):
        return {
            name: np.ma.filled(values.astype(float), np.nan)
            if np.ma.isMaskedArray(values)
            else values
            for name, values in columns.items()
        }
    import narwhals as nw

    plain = {name: np.ma.getdata(values) for name, values in columns.items()}
    backend = nw.from_native(model).implementation
    masks = {name: v.mask for name, v in columns.items() if isinstance(v, np.ma.MaskedArray)}
    frame = nw.from_dict(plain, backend=backend)
    if backend.is_pandas_like():
        native = frame.to_native()
        for name, mask in masks.items():
            native[name] = native[name].astype("Int64").mask(mask)
        return native.set_axis(model.index) if aligned else native
    for name, mask in masks.items():
        known = nw.new_series("known", ~mask, backend=backend)
        frame = frame.with_columns(nw.when(known).then(nw.col(name)).alias(name))
    return frame.to_native()


def _series_of(frame: Any) -> list[Any]:
    import narwhals as nw

    if nw.dependencies.is_pandas_like_dataframe(frame):
        index = frame.index
        named = [name for name in index.names if name is not None and name not in frame.columns]
        if named:
            frame = frame.reset_index(named)
        elif index.dtype.kind in "Mm" and "time" not in frame.columns:
            frame = frame.rename_axis("time").reset_index()
    try:
        wrapped = nw.from_native(frame)
    except TypeError:
        raise InputError(
            "reports must be a path, a pandas, polars or pyarrow table, or a dict of columns, "
            f"not {type(frame).__name__}"
        ) from None
    except ValueError as error:
        raise InputError(f"{_NAME}: {error}") from None
    wrapped = wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped
    return list(wrapped.iter_columns())


def _from_series(series: Any) -> NDArray[Any]:
    import narwhals as nw

    dtype = series.dtype
    if dtype == nw.Datetime and dtype.time_zone:
        universal = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return _from_array(universal.to_numpy() - np.datetime64(0, "s"), series.name)
    if dtype in (nw.Datetime, nw.Duration) or (dtype.is_integer() and not series.null_count()):
        return _from_array(series.to_numpy(), series.name)
    if dtype.is_integer() or dtype.is_float():
        return np.asarray(series.cast(nw.Float64).fill_null(np.nan).to_numpy(), np.float64)
    if dtype.is_nested() or dtype == nw.Binary:
        return np.full(len(series), np.nan)
    return _as_cells(series.to_list(), series.is_null().to_list())


def _from_values(values: Any, name: object) -> NDArray[Any]:
    """A dict's column, which may be a library's series, or masked as netCDF gives it."""
    if not isinstance(values, np.ndarray | list | tuple):
        import narwhals as nw

        series = nw.from_native(values, series_only=True, pass_through=True)
        if isinstance(series, nw.Series):
            return _from_series(series)
    array = _from_array(values, name)
    if not np.ma.is_masked(values):
        return array
    array = array.astype(np.float64) if array.dtype.kind in "iu" else array.copy()
    array[values.mask] = {"f": np.nan, "M": np.datetime64("NaT"), "T": ""}[array.dtype.kind]
    return array


def _from_array(values: Any, name: object) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{_NAME}: column {name!r} must be one value for each row")
    if array.dtype.kind == "m":
        whole = array.astype("timedelta64[us]")
        return np.where(np.isnat(whole), np.nan, whole.astype(np.int64) / 1e6)
    if array.dtype.kind in "iufM":
        return array
    cells = [c.decode(errors="replace") if isinstance(c, bytes) else c for c in array.tolist()]
    return _as_cells(cells, [cell is None or cell != cell for cell in cells])


def _as_cells(cells: list[Any], absent: list[bool]) -> NDArray[Any]:
    texts = ["" if none else str(cell).strip() for cell, none in zip(cells, absent, strict=True)]
    return np.array(texts, TEXT)
