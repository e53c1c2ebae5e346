"""Reads a file as one of our tables. It then passes the same checks as a file with our own headings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count, listing, number
from core.files.format import Reading
from core.files.grid import Grid, Heading
from core.files.mapping import stamps
from core.files.mapping.headings import Found
from core.files.mapping.spec import ColumnMapping, TableMapping
from core.files.mapping.units import is_per_period, spelled, units_of
from core.files.rows import label
from core.files.tables import Column, OwnTable
from core.files.times import Order

NUMERIC = ("number", "fraction", "integer")


def needs_period_length(mapping: TableMapping, table: OwnTable) -> bool:
    return any(
        how.stamp == "end" or how.period or is_per_period(column, spelled(how.unit))
        for column, how in _mapped(mapping, table)
    )


def _mapped(mapping: TableMapping, table: OwnTable) -> list[tuple[Column, ColumnMapping]]:
    return [
        (column, mapping.columns[column.name]) for column in table.columns if column.name in mapping.columns
    ]


def faults(mapping: TableMapping, table: OwnTable) -> list[str]:
    """What the mapping leaves open or gets wrong, whatever the file. Nothing here has a default."""
    names = [column.name for column in table.columns]
    found = [f"the table has no column {name}" for name in mapping.columns if name not in names]
    found += [
        f"{column.name} needs a column or a value"
        for column in table.columns
        if column.required and not column.blanks and column.name not in mapping.columns
    ]
    found += [
        f"{column.name} {fault}"
        for column, how in _mapped(mapping, table)
        if (fault := _fault(column, how, mapping, table))
    ]
    labels = mapping.labels
    found += [
        f"it uses {name}, which is not among its headings"
        for name in mapping.used
        if labels and label(name) not in labels
    ]
    if sum(bool(how.headings_of) for how in mapping.columns.values()) > 1:
        found.append("only one column can come from the headings")
    if not any(how.sources for column, how in _mapped(mapping, table) if column.kind != "time"):
        found.append("no column of values is chosen")
    if needs_period_length(mapping, table) and not mapping.period_minutes:
        found.append("the length of a period (period_minutes) is needed")
    return found


def _fault(column: Column, how: ColumnMapping, mapping: TableMapping, table: OwnTable) -> str:
    if sum(map(bool, (how.sources, how.value, how.headings_of))) != 1:
        return "needs one of from, value and headings_of"
    units, numeric = units_of(column, table), column.kind in NUMERIC
    allowed = {"sources", "value"}
    if how.sources:
        own = {"clock", "period", "zone", "stamp", "order"} if column.kind == "time" else {"rename"}
        allowed |= ({"sign", "unit"} if units else {"sign"}) if numeric else own
    given = how.model_dump(exclude_defaults=True).keys() - (
        {"headings_of"} if column.kind == "text" else set()
    )
    if extra := given - allowed:
        return f"takes no {listing(sorted(extra))}"
    if how.headings_of:
        spread = next(
            (c for c, h in _mapped(mapping, table) if c.name == how.headings_of and h.sources), None
        )
        return (
            "" if spread and spread.kind in NUMERIC else f"needs columns to be chosen for {how.headings_of}"
        )
    if len(how.sources) > 1 and not numeric:
        return "takes one column"
    if how.sources and units and spelled(how.unit) not in units:
        return f"needs its unit: {', '.join(units)}"
    try:
        stamps.zone_of(how.zone or "UTC")
    except InputError as error:
        return f"has a zone that is not known: {error.cause.rstrip('.')}"
    if how.clock and how.period:
        return "takes a clock or a period, not both"
    if how.sources and column.kind == "time" and not (how.stamp or how.period):
        return "needs to be told whether a stamp is the start or the end of its period"
    return ""


class _Converted(Grid):
    """Its times have been read already."""

    def times(
        self, heading: Heading, zone: str | None = "UTC", order: Order | None = None, required: bool = True
    ) -> pd.DatetimeIndex:
        column = self.raw(heading)
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            return pd.DatetimeIndex(column).as_unit("us")
        return super().times(heading, zone, order, required)


def read_mapped(found: Sequence[Found], mapping: TableMapping, table: OwnTable) -> Reading:
    """`found` are the file's sheets that have the mapping's headings."""
    source = found[0].source
    if wrong := faults(mapping, table):
        raise InputError(f"in its mapping, {'; '.join(wrong)}.", source.name)
    parts = [_converted(_chosen_rows(each.grid(), mapping), mapping, table) for each in found]
    frame = pd.concat([part for part in parts if len(part)] or parts[:1])
    if frame.empty:
        rows = " where " + listing(f"{name} is '{value}'" for name, value in mapping.only.items())
        raise InputError(f"has no rows{rows if mapping.only else ''}.", source.name, 1)
    # The same stamp and values twice, as a historian writes when it is asked twice, count once.
    if table.unique and (again := frame.duplicated()).any() and "period_start" in frame:
        rows = count(int(again.sum()), "row")
        source.note(f"repeats {rows} (first at line {frame.index[again][0]}); each counts once.")
        frame = frame[~again]
    columns = [frame[name].reset_index(drop=True) for name in frame]
    return table.read_cells(_Converted(source, list(frame.columns), columns, frame.index.to_numpy(np.int64)))


def _chosen_rows(grid: Grid, mapping: TableMapping) -> Grid:
    for heading, value in mapping.only.items():
        grid = grid.where(grid.text(heading).str.casefold() == value.strip().casefold())
    return grid


def _converted(grid: Grid, mapping: TableMapping, table: OwnTable) -> pd.DataFrame:
    """Indexed by line."""
    mapped, cells = _mapped(mapping, table), dict[str, Any]()
    names, spread = next(((c.name, how.headings_of) for c, how in mapped if how.headings_of), ("", ""))
    for column, how in mapped:
        if how.value:
            cells[column.name] = pd.Series([how.value] * len(grid), dtype="str")
        elif how.sources and column.kind in NUMERIC and column.name != spread:
            # A sum with a part missing is not known.
            cells[column.name] = np.sum(_numbers(grid, column, mapping, table), axis=0)
        elif how.sources and column.kind in ("text", "flag"):
            renamed = {old.casefold(): new for old, new in how.rename.items()}
            text = grid.text(how.sources[0])
            cells[column.name] = (
                text.str.casefold().map(renamed).fillna(text).astype("str") if renamed else text
            )
    frame = pd.DataFrame(cells, pd.RangeIndex(len(grid)))
    words = [column.name for column in table.columns if column.kind == "text" and column.name in cells]
    series = frame.groupby(words).ngroup().to_numpy() if words else np.zeros(len(grid))
    for column, how in mapped:
        if how.sources and column.kind == "time" and len(grid):
            starts = stamps.period_starts(grid, how, mapping.period_minutes, series, _filled(column))
            if mapping.period_minutes and needs_period_length(mapping, table):
                stamps.check_length(grid, starts, mapping.period_minutes)
                if not how.period:
                    stamps.check_one_length(grid, starts, mapping.period_minutes, series)
            frame[column.name] = starts
    frame.index = pd.Index(grid.lines)
    if not spread:
        return frame
    column = next(column for column in table.columns if column.name == spread)
    values = _numbers(grid, column, mapping, table, blanks=True)
    if (blank := int(np.isnan(values).sum())) and _filled(column):
        grid.source.note(f"has {count(blank, 'empty cell')} among its values, which give no row.")
    headings = mapping.columns[spread].sources
    parts = [frame.assign(**{names: name, spread: each}) for name, each in zip(headings, values, strict=True)]
    return pd.concat(parts).dropna(subset=[spread] if _filled(column) else [])


def _filled(column: Column) -> bool:
    return column.required and not column.blanks


def _numbers(
    grid: Grid, column: Column, mapping: TableMapping, table: OwnTable, blanks: bool = False
) -> list[Any]:
    how = mapping.columns[column.name]
    unit = spelled(how.unit)
    factor = how.sign * units_of(column, table).get(unit, 1.0)
    if is_per_period(column, unit):
        factor *= 60 / (mapping.period_minutes or np.nan)
    for heading in how.sources:
        stated = spelled(grid.units[[label(each) for each in grid.header].index(label(heading))])
        if unit and stated not in ("", unit):
            cause = f"says that {heading} is in {stated}, but its mapping takes it as {unit}."
            # Only someone who has seen this file may overrule it.
            if mapping.made_for != grid.source.file_name:
                raise InputError(cause, grid.source.name, grid.lines[0] - 1 if len(grid) else 1)
            grid.source.note(cause)
    percent = {"%": 1.0, "fraction": 0.01}.get(unit)
    required = _filled(column) and not blanks
    grid.refuse_split_numbers(how.sources)
    values = [grid.numbers(heading, required, percent=percent) for heading in how.sources]
    # A workbook shows 40% and holds 0.4.
    if unit == "%" and 0 < np.nan_to_num(np.abs(values)).max(initial=0) <= 1:
        grid.source.note(f"has no {listing(how.sources)} above 1%. Check that they are not fractions.")
    return [factor * each + 0.0 for each in values]


def description(mapping: TableMapping, table: OwnTable, headings: Sequence[str]) -> str:
    """Every choice that the mapping makes, in a sentence."""
    parts = [f"{column.name} {_origin(how, mapping)}" for column, how in _mapped(mapping, table)]
    parts += [f"only rows where {name} is '{value}'" for name, value in mapping.only.items()]
    parts += [f"only the sheet '{mapping.sheet}'"] * bool(mapping.sheet)
    if mapping.period_minutes and needs_period_length(mapping, table):
        parts.append(f"periods of {number(mapping.period_minutes)} min")
    used = set(map(label, mapping.used))
    unused = listing((heading for heading in headings if label(heading) not in used), 20)
    return f"{'; '.join(parts)}." + (f" Not used: {unused}." if unused else "")


def _origin(how: ColumnMapping, mapping: TableMapping) -> str:
    if not how.sources:
        return f"is '{how.value}'" if how.value else "from the headings"
    is_spread = any(mapping.columns.get(other.headings_of) is how for other in mapping.columns.values())
    sources = listing(how.headings) if is_spread or len(how.sources) == 1 else " + ".join(how.sources)
    facts = [
        spelled(how.unit),
        "sign reversed" * (how.sign < 0),
        how.zone,
        {"dmy": "day first", "mdy": "month first"}.get(how.order, ""),
        f"stamped at the {how.stamp}" * bool(how.stamp and not how.period),
        *(f"'{old}' as '{new}'" for old, new in how.rename.items()),
    ]
    return f"from {sources}" + (f" ({', '.join(filter(None, facts))})" if any(facts) else "")
