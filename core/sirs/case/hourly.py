"""Spreads the rows of our own tables over the hours of an operating day."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from core.files.ercot.hours import hour_name, hour_places, hours_of
from core.files.tables import refuse_rows, row_error
from core.sirs.tables import delivery_dates, hours_ending


@dataclass(frozen=True)
class Calendar:
    """The hours of a day that the disclosure covers. `through`: it numbers a clock-change day 1, 2, 3..."""

    date: dt.date
    starts: pd.DatetimeIndex
    through: bool
    alone: bool
    """No other day is open."""

    @property
    def length(self) -> int:
        return len(hours_of(self.date))

    @property
    def skipped(self) -> int:
        """How many of the day's hours come before the first one covered."""
        return int((hours_of(self.date) < self.starts[0]).sum())

    def name(self, hour: int) -> str:
        return str(self.skipped + hour + 1) if self.through else hour_name(self.starts[hour])


def timed(table: pd.DataFrame, keys: Sequence[str] | None, calendars: Sequence[Calendar]) -> pd.DataFrame:
    """Add `he` (0: every hour), `repeated` and `date`. With `keys`, rows may not repeat one another."""
    hours, marked = hours_ending(table)
    # One day's rows may not show whether day or month comes first, where the whole table did.
    dates = table["date"] if "date" in table else pd.Series(delivery_dates(table), dtype=object)
    table = table.assign(he=hours, repeated=marked, date=dates)
    long_days = [calendar.date for calendar in calendars if calendar.length == 25]
    for_long_day = table["date"].isin(long_days) | (table["date"].isna() & bool(long_days))
    in_use = table["date"].isna() | table["date"].isin([calendar.date for calendar in calendars])
    cause = "there is no hour ending {hour_ending}: only the day that the clocks go back has one."
    refuse_rows(table, in_use & ~for_long_day & ((hours == 25) | marked), cause)
    refuse_rows(table, marked & (hours != 2), "hour ending {hour_ending} is not the repeated hour; 2 is.")
    if keys is None:
        return table if (marked | (hours == 25)).any() else _second_twos(table, for_long_day)
    same = [*keys, "date", "he", "repeated"]
    table["repeated"] |= table.duplicated(same) & (hours == 2) & (for_long_day | ~in_use)
    if (again := table.duplicated(same)).any():
        row = table[again].iloc[0]
        first = table.groupby(same, dropna=False)["line"].transform("first")[again].iloc[0]
        when = f"hour ending {row['hour_ending']}" if row["he"] else "every hour"
        subject = " in ".join([*(row[key] for key in keys), when])
        raise row_error(row, f"{subject} is already given on line {first}.")
    return table


def _second_twos(trades: pd.DataFrame, for_long_day: pd.Series) -> pd.DataFrame:
    """Trades add up, so a pair's hours run 1, 2, 2, 3 only if hour 2 has twice the rows of hour 1."""
    pair = trades.groupby(["seller", "buyer", "date"], dropna=False).ngroup()
    one, two = trades["he"] == 1, trades["he"] == 2
    ones, twos = (rows.groupby(pair).transform("sum") for rows in (one, two))
    return trades.assign(
        repeated=for_long_day & two & (twos == 2 * ones) & (two.groupby(pair).cumsum() > ones)
    )


def of_day(table: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    return table[table["date"].isna() | (table["date"] == calendar.date)]


def numbered_through(rows: pd.DataFrame, calendar: Calendar, plan: pd.DataFrame | None = None) -> bool:
    """Whether a day's rows count its hours 1, 2, 3... Where they do not show it, as the `plan` does."""
    hours, likely = set(rows["he"]), calendar.through
    if plan is not None and 24 not in hours:
        likely = numbered_through(of_day(plan, calendar), calendar)
    if calendar.length == 25:
        return 25 in hours or (likely and not rows["repeated"].any())
    return 24 not in hours and (likely or {3, 23} <= hours)


def by_hour(
    table: pd.DataFrame, keys: Sequence[str] | None, calendar: Calendar, plan: pd.DataFrame | None
) -> pd.DataFrame:
    """The rows of a `timed` table for each `hour`. Of rows with the same `keys`, the most exact stands."""
    rows = of_day(table, calendar)
    rows = rows.assign(exactness=4 * rows["date"].notna() + 2 * (rows["he"] > 0))
    every = rows[rows["he"] == 0].merge(pd.DataFrame({"hour": range(len(calendar.starts))}), how="cross")
    hourly = rows[rows["he"] > 0]
    # Rows that serve ordinary days as well go by the clock, however this day's files count.
    general = hourly["date"].isna() & (not calendar.alone)
    parts = [every, _placed(hourly[~general], calendar, numbered_through(hourly, calendar, plan))]
    if general.any():
        through = calendar.length == 25 and bool((hourly["he"][general] == 25).any())
        parts.append(
            _placed(hourly[general & ((hourly["he"] != 3) | (calendar.length != 23))], calendar, through)
        )
    spread = pd.concat(parts, ignore_index=True)
    spread = spread[spread["hour"].between(0, len(calendar.starts) - 1)]
    if keys is not None:
        spread = spread.sort_values("exactness", kind="stable").drop_duplicates(["hour", *keys], keep="last")
    return spread.sort_values(["hour", *(keys or [])], kind="stable", ignore_index=True)


def _placed(rows: pd.DataFrame, calendar: Calendar, through: bool) -> pd.DataFrame:
    length = calendar.length
    if length != 25:
        rows = rows[~rows["repeated"]]
    hours, repeated = rows["he"].to_numpy(), rows["repeated"].to_numpy()
    places = hour_places(length, hours, repeated, through)
    cause = f"there is no hour ending {{hour_ending}} on {calendar.date:%d %b %Y}, which has {length} hours."
    refuse_rows(rows, (places < 0) & rows["date"].notna(), cause)
    placed = rows.assign(hour=places - calendar.skipped)[places >= 0]
    if length == 25 and not through and not repeated.any():
        # A table written for any day gives its hour ending 2 to both.
        twice = placed[placed["he"] == 2]
        return pd.concat([placed, twice.assign(hour=twice["hour"] + 1)])
    return placed
