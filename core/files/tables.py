"""Our own tables. One declaration gives the reader, the editor, the template and the reference."""

from __future__ import annotations

import csv
import difflib
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from core.base import words
from core.base.errors import InputError
from core.files.format import Format, Reading
from core.files.grid import Grid, Heading, absent, has_headings, read_grid
from core.files.rows import label, previews
from core.files.sources import Source

_MONEY = re.compile(r"[€$£](/MWh|( per (MW·s|MWh|MW|hour|start))*)")


@dataclass(frozen=True)
class Column:
    """A `required` column must be present. Its cells must be filled too, unless it allows `blanks`.

    `choices` are matched without regard to case or punctuation. A `time` with no offset is UTC.
    A `fraction` may be written as a percentage.
    """

    name: str
    kind: Literal["text", "number", "fraction", "integer", "time", "flag"]
    help: str
    required: bool = True
    blanks: bool = False
    low: float | None = None
    high: float | None = None
    choices: Sequence[str] = ()
    example: str = ""
    aliases: tuple[str, ...] = ()
    unit: str = ""
    """For the label of a column whose name does not end in its unit. A price's is taken from its help."""
    usual: Sequence[str] = ()
    """What the editor offers where other spellings are allowed too."""

    @property
    def title(self) -> str:
        stem, _, ending = words.heading(self.name).removesuffix(")").partition(" (")
        unit = self.unit or ending or {"time": "UTC", "fraction": "fraction"}.get(self.kind, "")
        if self.kind == "number" and ending[:4] in ("", "per ") and (money := _MONEY.search(self.help)):
            unit = self.unit or (f"{money[0][0]} {ending}" if ending else money[0])
        return f"{stem} ({unit})" if unit else stem

    @property
    def heading(self) -> Heading:
        return (self.name, *self.aliases)


def optional_number(
    name: str, help: str, low: float | None = 0, high: float | None = None, example: str = ""
) -> Column:
    return Column(name, "number", help, required=False, low=low, high=high, example=example)


class OwnTable(Format):
    """Reads to a DataFrame with every declared column, then `file` and `line` for later messages.

    Blanks are "" in text, NaN in numbers and integers, NaT in times and NA in flags. No two rows may share
    the `unique` columns. `check` may raise `row_error`. `default` is a shipped file that stands in when the
    user gives none.
    """

    def __init__(
        self,
        key: str,
        title: str,
        columns: Sequence[Column],
        unique: Sequence[str] = (),
        default: Path | None = None,
        check: Callable[[pd.DataFrame], None] | None = None,
    ) -> None:
        where = "Your own table: fill it in under Edit tables, or save a template from there."
        super().__init__(key, title, where, self._recognise, self._read)
        self.columns = columns
        self.unique = list(unique)
        self.default = default
        self.check = check
        self.headings = [column.heading for column in columns if column.required]
        self._labels = {label(name) for column in columns for name in (column.name, *column.aliases)}

    @property
    def edited_name(self) -> str:
        """What messages call this table once it has been changed in the window."""
        return f"{self.title} (edited)"

    def _recognise(self, source: Source) -> bool:
        return has_headings(source, *self.headings)

    def suspect(self, source: Source) -> str | None:
        if source.kind == "text" and not source.head.strip() and label(self.key) in label(source.file_name):
            return f"it is named like the table '{self.title}', but is empty."
        for row in (row for sheet in previews(source) for row in sheet.rows):
            cells = [cell for cell in row if cell.strip()]
            ours = sum(label(cell) in self._labels for cell in cells if len(cell) < 200)
            if not ours or ours < len(cells) - 1 or len(lacking := absent(row, self.headings)) != 1:
                continue
            misspelt = difflib.get_close_matches(
                label(lacking[0]), [label(cell[:200]) for cell in cells], 1, 0.75
            )
            if ours >= 2 or misspelt:
                return f"it looks like the table '{self.title}', but has no column '{lacking[0]}'."
        return None

    def _read(self, source: Source) -> Reading:
        return self.read_cells(read_grid(source, *self.headings))

    def read_cells(self, grid: Grid) -> Reading:
        source = grid.source
        labels = [label(cell) for cell in grid.header]
        for column in self.columns:
            if labels.count(label(column.name)) > 1:
                raise InputError(f"the column '{column.name}' appears twice.", source.name, 1)
        grid.refuse_split_numbers(c.heading for c in self.columns if c.kind in ("number", "fraction"))
        table = pd.DataFrame({column.name: _cells(grid, column) for column in self.columns})
        table["file"], table["line"] = source.name, grid.lines
        self.check_unique(table)
        if self.check:
            self.check(table)
        unused = [
            cell for cell in grid.header if cell and label(cell) not in {*self._labels, "source", "note"}
        ]
        problems = [f"has columns that are not used: {', '.join(unused)}."] if unused else []
        stamps = next((table[c.name].dropna() for c in self.columns if c.kind == "time"), pd.Series())
        if stamps.empty:
            return Reading(table, len(table), problems=problems)
        return Reading(table, len(table), stamps.min(), stamps.max(), problems)

    def check_unique(self, table: pd.DataFrame) -> None:
        if self.unique and (again := table.duplicated(self.unique)).any():
            row = table[again].iloc[0]
            keys = table[self.unique].astype("str").fillna("")
            first = table[(keys == keys[again].iloc[0]).all(axis=1)].iloc[0]
            what = ", ".join(f"{name} {_shown(row[name])}" for name in self.unique)
            raise row_error(row, f"{what} is already given in {first['file']}, line {first['line']}.")

    def template(self) -> str:
        """The shipped default, or else the header and one example row."""
        if self.default:
            return self.default.read_text(encoding="utf-8")
        example = [column.example for column in self.columns]
        return csv_text([[column.name for column in self.columns], *([example] if any(example) else [])])


def row_error(row: Any, cause: str) -> InputError:
    """An error at a row, from `iloc` or `itertuples`, of a table that has `file` and `line`."""
    return InputError(cause, row.file, row.line)


def refuse_rows(table: pd.DataFrame, bad: Any, cause: str) -> None:
    """Raise for the first row where `bad` holds. `cause` may name its cells, as in `"{unit} is unknown."`."""
    if np.any(bad):
        row = table[np.asarray(bad)].iloc[0]
        raise row_error(row, cause.format(**{str(name): _shown(cell) for name, cell in row.items()}))


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()


def _shown(cell: object) -> str:
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def _cells(grid: Grid, column: Column) -> Any:
    filled = column.required and not column.blanks
    if column.kind == "time":
        return grid.times(column.heading, required=filled)
    if column.kind in ("number", "fraction", "integer"):
        percent = 0.01 if column.kind == "fraction" else None
        values = grid.numbers(column.heading, filled, column.low, column.high, percent)
        if column.kind == "integer":
            grid.refuse(np.nan_to_num(values) % 1 != 0, column.heading, "is not a whole number")
        return values
    # Exports put an apostrophe before text that a spreadsheet would run as a formula.
    text = grid.text(column.heading, filled).str.replace(r"^'([=+\-@])", r"\1", regex=True)
    if column.kind == "flag":
        return grid.flags(column.heading)
    if not column.choices:
        return text
    spelled = {label(choice): choice for choice in column.choices} | {"": ""}
    chosen = text.map(lambda cell: spelled.get(label(cell)))
    grid.refuse(chosen.isna(), column.heading, f"is not one of {', '.join(column.choices)}")
    return chosen.astype("str")
