"""A long table in blocks of rows, so that memory stays small.

Arrow reads a tidy block. Any other goes through the careful parser, which mends it or names its fault.
"""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.base.errors import InputError
from core.files.arrow import as_text
from core.files.decoding import decode, marked_encoding
from core.files.grid import Grid, Heading, absent, header_row, read_grid
from core.files.numbers import decimal_marks
from core.files.rows import Sheet, label, parquet_file, previews, sheets, text_rows
from core.files.sources import Source

SHORT_BYTES = 100_000
_BLOCK_BYTES = 16 * 2**20
_BLOCK_CELLS = 2_000_000

Coded = tuple[NDArray[np.int32], list[str]]
"""A column of text as each row's place in a list of spellings."""


@dataclass(frozen=True)
class Block:
    """`numbers[row, column]` is NaN for a blank."""

    texts: list[Coded]
    numbers: NDArray[np.float32]
    lines: Sequence[int] | NDArray[np.int64]


@dataclass(frozen=True)
class Layout:
    """The header is row `top` of the previewed `sheet`. `texts` and `numbers` are the columns to read."""

    sheet: Sheet
    top: int
    texts: Sequence[int]
    numbers: Sequence[int]
    blanks: bool = False
    """Whether a text may be blank."""

    @property
    def header(self) -> list[str]:
        return self.sheet.rows[self.top]


def blocks(source: Source, layout: Layout) -> Iterator[Block]:
    if source.kind == "parquet":
        yield from _parquet_blocks(source, layout)
    elif source.kind == "text" and source.size > SHORT_BYTES:
        yield from _text_blocks(source, layout)
    else:
        sheet = next(sheet for sheet in sheets(source) if sheet.name == layout.sheet.name)
        below = slice(layout.top + 1, None)
        yield _careful(source, layout, sheet.rows[below], sheet.lines[below])


def narrow_grid(
    source: Source, needed: Sequence[Heading], texts: Sequence[Heading], numbers: Sequence[Heading]
) -> Grid:
    """Only these columns of the table under the `needed` headings, for a file with hundreds."""
    if source.kind != "text" or source.size <= SHORT_BYTES:
        return read_grid(source, *needed)
    sheet = previews(source)[0]
    top = header_row(sheet, needed) or 0
    places = [
        [i for i, cell in enumerate(sheet.rows[top]) if len(absent([cell], kind)) < len(kind)]
        for kind in (texts, numbers)
    ]
    found = list(blocks(source, Layout(sheet, top, places[0], places[1], blanks=True)))
    columns: list[pd.Series] = [
        pd.concat(
            [pd.Series(b.texts[i][1], dtype="str").take(b.texts[i][0]) for b in found], ignore_index=True
        )
        for i in range(len(places[0]))
    ]
    columns += [
        pd.Series(column).astype(float).round(3) for column in np.vstack([block.numbers for block in found]).T
    ]
    lines = np.concatenate([np.asarray(block.lines, dtype=np.int64) for block in found])
    return Grid(source, [sheet.rows[top][i] for kind in places for i in kind], columns, lines)


def _careful(source: Source, layout: Layout, rows: Sequence[list[str]], lines: Sequence[int]) -> Block:
    # A grid finds columns by label, under which GT1_11 and GT11_1 are one.
    names, seen = [], {""}
    for place, cell in enumerate(layout.header):
        wanted = place in layout.texts or place in layout.numbers
        names.append(f"{cell} (column {place + 1})".strip() if wanted and label(cell) in seen else cell)
        seen.add(label(cell))
    rows = [names if row == layout.header else row for row in rows]
    grid = Grid.of_rows(source, names, rows, lines, layout.sheet)
    return _of_grid(grid, [names[i] for i in layout.texts], [names[i] for i in layout.numbers], layout.blanks)


def _of_grid(grid: Grid, texts: Sequence[str], numbers: Sequence[str], blanks: bool) -> Block:
    coded = [pd.factorize(grid.text(name, required=not blanks)) for name in texts]
    values = np.column_stack([grid.numbers(name) for name in numbers]).astype(np.float32)
    return Block([(codes.astype(np.int32), list(found)) for codes, found in coded], values, grid.lines)


def _of_arrow(columns: Sequence[Any], texts: int, lines: range) -> Block | None:
    """None if a text is blank or a number infinite."""
    import pyarrow
    import pyarrow.compute

    coded = []
    for column in columns[:texts]:
        encoded = pyarrow.compute.dictionary_encode(column)
        encoded = encoded.combine_chunks() if isinstance(encoded, pyarrow.ChunkedArray) else encoded
        found = [text.strip() for text in as_text(encoded.dictionary).to_pylist()]
        if encoded.null_count or not all(found) or any(text[0] in '#"' for text in found):
            return None
        coded.append((encoded.indices.to_numpy().astype(np.int32, copy=False), found))
    numbers = np.empty((len(lines), len(columns) - texts), np.float32, order="F")
    for place, column in enumerate(columns[texts:]):
        numbers[:, place] = column.to_numpy(zero_copy_only=False)
    return None if np.isinf(numbers).any() else Block(coded, numbers, lines)


def _parquet_blocks(source: Source, layout: Layout) -> Iterator[Block]:
    import pyarrow

    wanted, line = [*layout.texts, *layout.numbers], 2
    try:
        for batch in parquet_file(source).iter_batches(max(_BLOCK_CELLS // len(wanted), 1)):
            columns, lines = [batch.column(i) for i in wanted], range(line, line + len(batch))
            texts = len(layout.texts)
            typed = all(
                c.type != pyarrow.string() != c.type != pyarrow.large_string() for c in columns[texts:]
            )
            if not (block := typed and _of_arrow(columns, texts, lines)):
                names = [layout.header[i] for i in wanted]
                grid = Grid(source, names, [c.to_pandas() for c in columns], np.array(lines))
                block = _of_grid(grid, names[:texts], names[texts:], layout.blanks)
            yield block
            line += len(batch)
    except (pyarrow.ArrowException, OSError, ValueError, TypeError):
        raise InputError("is a parquet file that is damaged, or has odd columns.", source.name) from None


@contextmanager
def _lines_of(source: Source) -> Iterator[IO[bytes]]:
    """The source as bytes that can be cut at line feeds."""
    source.check_size()
    with source.open() as stream:
        head = stream.read(_BLOCK_BYTES // 16)
    if marked_encoding(head) in (None, "utf-8-sig") and b"\n" in head and b"\r\r" not in head:
        with source.open() as stream:
            yield stream
    else:
        yield io.BytesIO(source.text().encode())


def _text_blocks(source: Source, layout: Layout) -> Iterator[Block]:
    sheet = layout.sheet
    marks = decimal_marks(cell for row in sheet.rows[layout.top + 1 :] for cell in row[:50])
    mark = "." if sheet.separator == "," else marks.pop() if len(marks) == 1 else ""
    line = sheet.lines[layout.top + 1] if len(sheet.rows) > layout.top + 1 else sheet.lines[layout.top] + 1
    with _lines_of(source) as stream:
        for _ in range(line - 1):
            stream.readline()
        while data := stream.read(_BLOCK_BYTES) + stream.readline():
            yield from _parsed(source, layout, data, lines := _lines_in(data, line), mark)
            line = lines.stop


def _lines_in(data: bytes, first: int) -> range:
    feeds = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    return range(first, first + feeds + (not data.endswith(b"\n")))


def _parsed(source: Source, layout: Layout, data: bytes, lines: range, mark: str) -> Iterator[Block]:
    if block := _quickly(layout, data, lines, mark):
        yield block
    elif len(data) > 10 * SHORT_BYTES and (middle := data.find(b"\n", len(data) // 2, -1) + 1):
        # One odd row must not send millions of others the slow way.
        first = _lines_in(data[:middle], lines.start)
        yield from _parsed(source, layout, data[:middle], first, mark)
        yield from _parsed(source, layout, data[middle:], lines[len(first) :], mark)
    else:
        numbered = list(text_rows(decode(data, source.name)[0], layout.sheet.separator, source.name))
        yield _careful(
            source, layout, [row for _, row in numbered], [lines.start + n - 1 for n, _ in numbered]
        )


def _quickly(layout: Layout, data: bytes, lines: range, mark: str) -> Block | None:
    import pyarrow
    from pyarrow import csv

    names = [str(place) for place in range(len(layout.header))]
    types = {names[i]: pyarrow.dictionary(pyarrow.int32(), pyarrow.string()) for i in layout.texts}
    types |= {names[i]: pyarrow.float32() for i in layout.numbers}
    if not mark and (b"." in data or b"," in data):
        return None
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(data),
            csv.ReadOptions(column_names=names, block_size=max(2**18, 4096 * len(names))),
            csv.ParseOptions(delimiter=layout.sheet.separator, quote_char='"' if b'"' in data else False),
            csv.ConvertOptions(
                check_utf8=not data.isascii(),
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                decimal_point=mark or ".",
            ),
        )
    except pyarrow.ArrowException:
        return None
    return _of_arrow(table.columns, len(layout.texts), lines) if len(table) == len(lines) else None
