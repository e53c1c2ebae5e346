"""A table found by its headings, whose cells become numbers and times or an error with a line."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from core.base.errors import InputError
from core.base.words import count
from core.files.error_cells import ERROR_TEXT, UNCALCULATED, cell_name
from core.files.numbers import BadCell, decimal_marks, parse_numbers
from core.files.rows import PREVIEW_ROWS, Sheet, label, parquet_file, previews, sheets
from core.files.sources import Source
from core.files.times import Order, parse_times
from core.files.unit_rows import contradicts, is_unit_row

Heading = str | tuple[str, ...]
"""A heading, or the several that it has gone by. Case, spaces and punctuation never matter."""

_TOTALS = ("total", "totals", "sum", "grandtotal")
_TRUE = ("true", "yes", "y", "1", "t", "on", "wahr", "vrai")
_FALSE = ("false", "no", "n", "0", "f", "off", "falsch", "faux")


def _names(heading: Heading) -> tuple[str, ...]:
    return (heading,) if isinstance(heading, str) else heading


def absent(row: Iterable[str], headings: Sequence[Heading]) -> list[str]:
    """Which of `headings` this row lacks."""
    labels = {label(cell) for cell in row if len(cell) < 200}
    return [_names(h)[0] for h in headings if labels.isdisjoint(map(label, _names(h)))]


def header_row(sheet: Sheet, headings: Sequence[Heading]) -> int | None:
    rows = sheet.rows[:PREVIEW_ROWS]
    return next((i for i, row in enumerate(rows) if not absent(row, headings)), None)


def has_headings(source: Source, *headings: Heading) -> bool:
    """Whether one of the source's first rows holds all these headings."""
    if "labels" not in source.cache:
        rows = [row for sheet in previews(source) for row in sheet.rows]
        # Rows of figures cannot be headers, and labelling them all would cost more than reading the file.
        worded = [[cell for cell in row if not cell.lstrip(" -")[:1].isdigit()] for row in rows]
        source.cache["labels"] = [{label(cell) for cell in row if len(cell) < 200} for row in worded]
    wanted = [set(map(label, _names(heading))) for heading in headings]
    return any(all(names & labels for names in wanted) for labels in source.cache["labels"])


def read_grids(source: Source, *headings: Heading) -> list[Grid]:
    """The table under these headings, from each sheet that has them."""
    if source.kind == "parquet":
        return [_parquet_grid(source)]
    grids = []
    for sheet in sheets(source):
        top = header_row(sheet, headings)
        if top is not None:
            below = slice(top + 1, None)
            grids.append(Grid.of_rows(source, sheet.rows[top], sheet.rows[below], sheet.lines[below], sheet))
    if not grids:
        wanted = ", ".join(_names(heading)[0] for heading in headings)
        raise InputError(f"no row has the headings {wanted}.", source.name, 1)
    return grids


def read_grid(source: Source, *headings: Heading) -> Grid:
    """The table under these headings, from the first sheet that has them."""
    first, *others = read_grids(source, *headings)
    if others:
        source.note(f"has this table on {len(others) + 1} sheets; only '{first.sheet}' was read.")
    return first


def _parquet_grid(source: Source) -> Grid:
    import pyarrow

    try:
        frame = parquet_file(source).read().to_pandas()
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError("is a parquet file that is damaged or cut off.", source.name) from None
    # A table saved from pandas has its times or names in the index.
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    columns = [frame.iloc[:, i].reset_index(drop=True) for i in range(frame.shape[1])]
    return Grid(source, [str(name) for name in frame.columns], columns, np.arange(2, len(frame) + 2))


class Grid:
    """Columns under headings. `lines[i]` is the file's line for row i."""

    def __init__(
        self,
        source: Source,
        header: Sequence[str],
        columns: Sequence[pd.Series],
        lines: NDArray[np.int64],
        separator: str = "",
        sheet: str = "",
        units: Sequence[str] = (),
        overlong: Sequence[int] = (),
    ) -> None:
        self.overlong = overlong
        """The lines of a comma-separated file that have empty cells beyond its headings."""
        self.units = [*units, *[""] * (len(header) - len(units))]
        """By column, from a row of units under the header."""
        self.source = source
        self.header = [cell.strip() for cell in header]
        self.lines = lines
        self.sheet = sheet
        self._columns = columns
        self._separator = separator
        self._labels = [label(cell) for cell in header]

    @staticmethod
    def of_rows(
        source: Source, header: Sequence[str], rows: Sequence[list[str]], lines: Sequence[int], sheet: Sheet
    ) -> Grid:
        """Empty rows, comments, totals and repeats of the header are dropped; short rows are padded.

        A last row that is short, where no other is, counts as a cut-off file.
        """
        header = list(header)
        width = max((i + 1 for i, cell in enumerate(header) if cell.strip()), default=0)
        kept = [
            i
            for i, row in enumerate(rows)
            if row
            and (row[0].strip() or "".join(row).strip())
            and row != header
            and not (
                row[0].startswith(("#", "```"))
                and not "".join(row[2:]).strip()
                and not ERROR_TEXT.match(row[0])
            )
        ]
        units: list[str] = []
        if kept and is_unit_row(rows[kept[0]], [rows[i] for i in kept[1:20]]):
            units = [cell.strip() for cell in rows[kept[0]][:width]]
            given = ", ".join(dict.fromkeys(filter(None, units)))
            source.note(f"has a row of units ({given}) at line {lines[kept.pop(0)]}, which was left out.")
        for i in kept:
            if len(rows[i]) > width and "".join(rows[i][width:]).strip() and len(rows[i]) > len(header):
                cause = f"the row has {len(rows[i])} cells under {width} headings."
                raise InputError(
                    f"{cause} Is there a stray separator or decimal comma?", source.name, lines[i]
                )
        if len(kept) > 1 and label(rows[kept[-1]][0][:20]) in _TOTALS:
            source.note(f"ends in a row of totals, at line {lines[kept.pop()]}, which was left out.")
        short = [i for i in kept if len(rows[i]) < width]
        lost_cells = (rows[i][len(rows[kept[-1]]) :] for i in kept)
        cut = bool(short) and short == kept[-1:] and (len(kept) == 1 or any(map(any, lost_cells)))
        if cut and source.ends_in_mid_line():
            raise InputError("the file is cut off in the middle of this row.", source.name, lines[short[0]])
        cells = list(itertools.islice(itertools.zip_longest(*(rows[i] for i in kept), fillvalue=""), width))
        cells += [("",) * len(kept)] * (width - len(cells))
        columns = [pd.Series(column, dtype="str").str.strip() for column in cells]
        numbers = np.array([lines[i] for i in kept], dtype=np.int64)
        overlong = [lines[i] for i in kept if len(rows[i]) > len(header)] if sheet.separator == "," else []
        return Grid(source, header[:width], columns, numbers, sheet.separator, sheet.name, units, overlong)

    def __len__(self) -> int:
        return len(self.lines)

    def _index(self, heading: Heading) -> int | None:
        labels = (label(name) for name in _names(heading))
        return next((self._labels.index(name) for name in labels if name in self._labels), None)

    def has(self, heading: Heading) -> bool:
        return self._index(heading) is not None

    def where(self, keep: ArrayLike) -> Grid:
        mask = np.asarray(keep, dtype=bool)
        columns = [column[mask].reset_index(drop=True) for column in self._columns]
        layout = self._separator, self.sheet, self.units, self.overlong
        return Grid(self.source, self.header, columns, self.lines[mask], *layout)

    def refuse_split_numbers(self, headings: Iterable[Heading]) -> None:
        """A comma in one of these numbers moves the row's later cells along, unseen if its last is empty."""
        if self._separator != ",":
            return
        overlong = np.isin(self.lines, self.overlong)
        for heading in headings:
            if (index := self._index(heading)) is None or index + 1 == len(self._columns):
                continue
            whole, rest = self._columns[index : index + 2]
            zeros = rest == "000"
            if not (overlong.any() or zeros.any()):
                continue
            round_thousands = whole.str.fullmatch(r"[-+]?[1-9]\d{0,2}") & zeros
            self.refuse(
                round_thousands, heading, "and the '000' after it look like a number split by a comma"
            )
            split = overlong & whole.str.fullmatch(r"[-+]?\d+") & rest.str.fullmatch(r"\d+(\.\d+)?")
            # A separator at the end of every row may be only a habit of whatever wrote the file.
            if split.any() and overlong.all():
                self.source.note(
                    "has more cells than headings in every row: check that no number has a comma."
                )
            elif split.any():
                cause = (
                    "the row has more cells than headings. Is a number split by a comma, or a comma spare?"
                )
                raise self.error(int(np.argmax(split)), cause)

    def error(self, position: int, cause: str) -> InputError:
        return InputError(cause, self.source.name, self.lines[position])

    def _cell_error(self, position: int, heading: Heading, cause: str) -> InputError:
        index, place = self._index(heading), ""
        if self.sheet and index is not None:
            place = f" (sheet '{self.sheet}', cell {cell_name(self.lines[position] - 1, index)})"
        return self.error(position, f"{_names(heading)[0]}{cause}{place}.")

    def refuse(self, bad: ArrayLike, heading: Heading, cause: str) -> None:
        """Raise for the first row where `bad` holds, as "<heading> '<cell>' <cause>."."""
        mask = np.asarray(bad, dtype=bool)
        if mask.any():
            position = int(np.argmax(mask))
            cell = self._text(heading).iloc[position]
            shown = f" '{cell[:60]}'" if cell else ""
            raise self._cell_error(position, heading, f"{shown} {cause}")

    def raw(self, heading: Heading) -> pd.Series:
        """The column as stored: typed in parquet, text otherwise. An absent column is all blank."""
        index = self._index(heading)
        return pd.Series([""] * len(self), dtype="str") if index is None else self._columns[index]

    def _text(self, heading: Heading) -> pd.Series:
        column = self.raw(heading)
        return column if self._separator else column.astype("str").fillna("").str.strip()

    def text(self, heading: Heading, required: bool = False) -> pd.Series:
        """A spreadsheet's error is refused. Its `#N/A` is a blank, and is reported."""
        column = self._text(heading)
        if column.str.startswith(("#", "Err:")).any():
            advice = "is a formula with no saved value. Open the workbook in a spreadsheet and save it"
            self.refuse(column == UNCALCULATED, heading, advice)
            self.refuse(column.str.fullmatch(ERROR_TEXT.pattern), heading, "is a spreadsheet's error")
            if (absent := column == "#N/A").any():
                self.refuse(absent & required, heading, "is a spreadsheet's error")
                cells, first = count(int(absent.sum()), "cell"), self.lines[int(np.argmax(absent))]
                self.source.note(
                    f"has #N/A in {cells} of {_names(heading)[0]} (first at line {first}), read as blank."
                )
                column = column.mask(absent, "")
        if required:
            self.refuse(column == "", heading, "is empty")
        return column

    def numbers(
        self,
        heading: Heading,
        required: bool = False,
        low: float | None = None,
        high: float | None = None,
        percent: float | None = None,
    ) -> NDArray[np.float64]:
        """Blanks are NaN. `percent` is what `1%` is worth, where a % sign may appear."""
        column, index = self.raw(heading), self._index(heading)
        if index is not None and len(self) and contradicts(self.units[index], _names(heading)[0]):
            cause = f"the row of units says that {_names(heading)[0]} is in {self.units[index]}."
            raise InputError(f"{cause} Convert the column.", self.source.name, self.lines[0] - 1)
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
            self.refuse(np.isinf(values), heading, "is not a number")
        else:
            try:
                values = parse_numbers(self.text(heading), lambda: self._decimal_mark, percent)
            except BadCell as bad:
                raise self._cell_error(bad.position, heading, f" {bad.cause}") from None
        if required and np.isnan(values).any():
            self.refuse(np.isnan(values) & (self._text(heading) != ""), heading, "is not a number")
            self.refuse(np.isnan(values), heading, "is empty")
        if low is not None:
            self.refuse(values < low, heading, "is negative" if low == 0 else f"is below {low:g}")
        if high is not None:
            self.refuse(values > high, heading, f"is above {high:g}")
        return values

    def times(
        self, heading: Heading, zone: str | None = "UTC", order: Order | None = None, required: bool = True
    ) -> pd.DatetimeIndex:
        """See `core.files.times.parse_times`."""
        try:
            return parse_times(self.text(heading, required), zone, order)
        except BadCell as bad:
            raise self._cell_error(bad.position, heading, f" {bad.cause}") from None

    def flags(self, heading: Heading) -> pd.Series:
        """True, false or, for a blank, NA."""
        words = self.text(heading).str.lower()
        self.refuse(~words.isin([*_TRUE, *_FALSE, ""]), heading, "is not true or false")
        return words.isin(_TRUE).astype("boolean").mask(words == "")

    @cached_property
    def _decimal_mark(self) -> str | None:
        if not self._separator:
            return "."
        marks = decimal_marks(cell for column in self._columns for cell in column[:2000].unique())
        if len(marks) == 1:
            return marks.pop()
        return "." if self._separator == "," and not marks else None
