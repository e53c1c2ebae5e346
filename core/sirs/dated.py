"""An own table in which a bad row stops only a run of its own day."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.files.format import Reading
from core.files.grid import Grid, header_row, read_grid
from core.files.numbers import BadCell
from core.files.rows import label, sheets
from core.files.sources import Source
from core.files.tables import OwnTable
from core.files.times import parse_times

_DATE = ("delivery_date", "date")
_WHOLE_DATE = re.compile(r"\d+([-/. ])\w+\1\d+")
_MOST_LONG_ROWS = 40


@dataclass(frozen=True)
class DatedReading(Reading):
    """`data` lacks the days that have `failures`."""

    failures: Mapping[dt.date, InputError] = field(default_factory=dict)


class DatedTable(OwnTable):
    """A bad row with no date bears on every day, and is refused at once. So is one typed in the window."""

    def _read(self, source: Source) -> Reading:
        if source.name == self.edited_name:
            return self.read_cells(read_grid(source, *self.headings))
        grid, too_long = self._grid(source)
        try:
            return self._read_rows(grid, too_long)
        except InputError as error:
            return self._sound_days(grid, error, too_long)

    def _grid(self, source: Source) -> tuple[Grid, list[InputError]]:
        """A row with too many cells keeps only its date, wherever a stray separator has pushed that."""
        try:
            return read_grid(source, *self.headings), []
        except InputError as error:
            sheet = sheets(source)[0] if source.kind == "text" else None
            if sheet is None or (top := header_row(sheet, self.headings)) is None:
                raise
            faults = [error]
        header = sheet.rows[top]
        rows = dict(zip(sheet.lines[top + 1 :], sheet.rows[top + 1 :], strict=True))
        place = next((i for i, cell in enumerate(header) if label(cell) in map(label, _DATE)), None)
        while place is not None and len(faults) <= _MOST_LONG_ROWS:
            line = faults[-1].line or 0
            if (extra := len(rows.get(line, [])) - len(header)) <= 0:
                break
            dates = [
                cell for cell in rows[line][place : place + extra + 1] if _WHOLE_DATE.match(cell.strip())
            ]
            if len(dates) != 1:
                break
            rows[line] = [dates[0] * (i == place) for i in range(len(header))]
            try:
                return Grid.of_rows(source, header, list(rows.values()), list(rows), sheet), faults
            except InputError as error:
                faults.append(error)
        raise faults[-1]

    def _read_rows(self, grid: Grid, too_long: Sequence[InputError]) -> Reading:
        for fault in too_long:
            if fault.line in grid.lines:
                raise fault
        return self.read_cells(grid)

    def _sound_days(self, grid: Grid, first: InputError, too_long: Sequence[InputError]) -> Reading:
        try:
            stamps = parse_times(grid.text(_DATE), None)
        except BadCell:
            raise first from None
        failures: dict[dt.date, InputError] = {}
        error, kept = first, np.ones(len(grid), dtype=bool)
        while True:
            own = stamps[kept & (grid.lines == error.line)].dropna()
            if own.empty:
                raise error
            failures[own[0].date()] = error
            kept &= stamps.normalize() != own[0].normalize()
            if not kept.any():
                raise first
            try:
                sound = self._read_rows(grid.where(kept), too_long)
                break
            except InputError as later:
                error = later

        def check() -> None:
            raise first

        days = listing([f"{date:%d %b %Y}" for date in sorted(failures)])
        problem = f"has bad rows for {days}, the first on line {first.line}. No row for such a day is read."
        return DatedReading(sound.data, len(grid), None, None, [*sound.problems, problem], check, failures)
