"""AEMO's tables as NEMOSIS caches them: parquet or feather, one table to a file, mostly as text."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.files.aemo.pieces import Piece, Table, own_stamps, stamp_place, stamps_in_grid
from core.files.arrow import as_text
from core.files.grid import Grid
from core.files.rows import label
from core.files.sources import Source

_BATCH_ROWS = 200_000


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import pyarrow
    import pyarrow.ipc
    import pyarrow.parquet

    # Seeking in a zip's member unpacks it again from the start.
    with io.BytesIO(source.read()) if "member" in source.cache else source.open() as stream:
        try:
            parquet = source.kind == "parquet"
            yield pyarrow.parquet.ParquetFile(stream) if parquet else pyarrow.ipc.open_file(stream)
        except (pyarrow.ArrowException, OSError, UnicodeError):
            raise InputError(f"is a {source.kind} file that is damaged or cut off.", source.name) from None


def column_names(source: Source) -> list[str]:
    if "columns" not in source.cache:
        with _opened(source) as file:
            source.cache["columns"] = (file.schema_arrow if source.kind == "parquet" else file.schema).names
    return source.cache["columns"]


def _batches(source: Source, names: Sequence[str]) -> Iterator[Any]:
    with _opened(source) as file:
        if source.kind == "parquet":
            yield from file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False)
        else:
            yield from (file.get_batch(i).select(names) for i in range(file.num_record_batches))


def _stamp_name(source: Source, table: Table) -> str:
    names = column_names(source)
    return names[stamp_place(tuple(names), table.stamp)]


def index(source: Source, table: Table) -> list[Piece]:
    """The whole file as one piece, from its column of times alone."""
    first_line: dict[str, int] = {}
    rows = 0
    for batch in _batches(source, [_stamp_name(source, table)]):
        codes, spellings = pd.factorize(as_text(batch.column(0)).to_pandas())
        for spelling, place in zip(spellings, np.unique(codes, return_index=True)[1], strict=True):
            first_line.setdefault(spelling, rows + int(place) + 2)
        rows += len(batch)
    if (stamps := own_stamps(list(first_line))) is None:
        cells, lines = pd.Series(list(first_line), dtype="str"), np.array(list(first_line.values()))
        stamps = stamps_in_grid(Grid(source, [_stamp_name(source, table)], [cells], lines), table)
    return [Piece(table, b"", 0, 0, b"", (2,), rows, tuple(first_line), stamps)] if rows else []


def grids(source: Source, table: Table, spellings: Sequence[str]) -> Iterator[Grid]:
    """The rows with these stamps, a batch at a time."""
    import pyarrow
    import pyarrow.compute

    wanted, numbers = set(map(label, table.columns)), set(map(label, table.numbers))
    names = [name for name in column_names(source) if label(name) in wanted]
    stamp, line = _stamp_name(source, table), 2
    for batch in _batches(source, names):
        keep = pyarrow.compute.is_in(as_text(batch[stamp]), pyarrow.array(spellings, pyarrow.string()))
        lines = line + np.flatnonzero(keep.to_numpy(zero_copy_only=False))
        line += len(batch)
        if len(lines):
            rows = batch.filter(keep)
            columns = [_typed(rows[name], label(name) in numbers) for name in names]
            yield Grid(source, names, columns, lines)


def _typed(column: Any, number: bool) -> pd.Series:
    import pyarrow

    try:
        if number and not np.isinf(values := column.cast("float64").to_pandas()).any():
            return values
    except pyarrow.ArrowException:
        pass
    return pd.Series(as_text(column), dtype="str")


def whole_grid(source: Source) -> Grid:
    with _opened(source) as file:
        rows = file.read() if source.kind == "parquet" else file.read_all()
        columns = [_typed(column, number=False) for column in rows.columns]
    return Grid(source, rows.column_names, columns, np.arange(2, len(rows) + 2))
